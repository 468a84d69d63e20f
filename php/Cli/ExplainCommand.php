<?php

declare(strict_types=1);

namespace Grant\Cli;

/** @internal */
final class ExplainCommand implements Command
{
    public function help(): string
    {
        $database = Database::HELP;
        return <<<TEXT
            Usage: grant explain POLICY USER ACTION RESOURCE [RECORD] [OPTIONS]

            Makes one decision, and lists each policy tried with the part that failed.
            USER and RECORD are a JSON object, or @FILE to read one. USER may also be a role's name.

              grant explain policy.json '{"id": 7, "role": "author"}' update Article @article.json

            Options:
              --context JSON  The values of \$context, or @FILE
              --changes JSON  Ask whether these changes may be made to the record, or @FILE
            $database
              --format NAME   text or json

            Exit codes: 0 allowed, 1 denied, 2 wrong usage or unusable input.
            TEXT;
    }

    public function syntax(): Syntax
    {
        $options = ['context', 'changes', ...Database::OPTIONS];
        return new Syntax(['POLICY', 'USER', 'ACTION', 'RESOURCE'], $options, optional: 1);
    }

    public function run(Arguments $arguments, Console $out): bool
    {
        $user = $arguments->required(1);
        $question = new Question(
            preg_match('/^\s*[@{[]/', $user) === 1 ? self::object($user, 'USER') ?? [] : ['role' => $user],
            $arguments->required(2),
            $arguments->required(3),
            self::object($arguments->operand(4), 'RECORD') ?? [],
            self::object($arguments->value('context'), '--context') ?? [],
            self::object($arguments->value('changes'), '--changes'),
        );
        $answer = $question->ask(PolicyFile::load($arguments->required(0), Database::open($arguments))->grant);
        $decision = $answer->decision;
        if ($arguments->wantsJson()) {
            $out->json(['ok' => $decision->allowed] + $answer->report());
            return $decision->allowed;
        }
        foreach (explode("\n", (string) $decision) as $number => $line) {
            $out->line($number > 0 ? Style::Plain : ($decision->allowed ? Style::Good : Style::Bad), $line);
        }
        if ($decision->allowed) {
            $out->line('fields: ' . ($decision->fields === [] ? 'none' : implode(', ', $decision->fields)));
        }
        if ($answer->visible !== null && $arguments->operand(4) !== null) {
            $out->line('visible: ' . Text::json((object) $answer->visible));
        }
        return $decision->allowed;
    }

    /** @return array<mixed>|null */
    private static function object(?string $word, string $name): ?array
    {
        return match (true) {
            $word === null => null,
            str_starts_with($word, '@') => Input::object(Input::read(substr($word, 1)), substr($word, 1)),
            default => Input::object($word, $name),
        };
    }
}
