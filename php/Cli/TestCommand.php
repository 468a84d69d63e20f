<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Cli\Cases\CaseFile;
use Grant\Cli\Cases\Run;

/** @internal */
final class TestCommand implements Command
{
    public function help(): string
    {
        $database = Database::HELP;
        return <<<TEXT
            Usage: grant test POLICY CASES [OPTIONS]

            Runs a JSON file of expected decisions, and lists the policies that no case reached.

              {"users": {"ann": {"id": 7, "role": "author"}},
               "records": {"draft": {"id": 1, "authorId": 7}},
               "cases": [{"user": "ann", "action": "read", "resource": "Article", "record": "draft",
                          "allowed": true, "fields": ["id", "authorId"]}]}

            A case may also have `name`, `context`, `changes`, `visible` and `refused`.
            With `"rows": {"tasks": [{"id": 1, "project_id": 5}]}`, relations and SQL read those rows and need no
            server, and a case may name its record by its key, as `"row": 1`.

            Options:
              --strict        Fail on the policy's warnings and on policies that no case reached
            $database
              --format NAME   text or json

            Exit codes: 0 every case passed, 1 some failed, 2 wrong usage or unusable input.
            TEXT;
    }

    public function syntax(): Syntax
    {
        return new Syntax(['POLICY', 'CASES'], ['strict', ...Database::OPTIONS]);
    }

    public function run(Arguments $arguments, Console $out): bool
    {
        $file = PolicyFile::load($arguments->required(0), Database::open($arguments));
        $cases = CaseFile::read($arguments->required(1), $file->inspector);
        if ($cases->rows !== null && $arguments->has('dsn')) {
            throw new Unusable('the cases carry their own `rows`, so leave out --dsn');
        }
        $run = new Run($file, $cases);
        $warnings = $file->inspector->warnings();
        $ok = $run->failures() === 0 && (!$arguments->has('strict') || ($warnings === [] && $run->unreached() === []));
        if ($arguments->wantsJson()) {
            $out->json(['ok' => $ok] + self::report($run) + ['warnings' => $warnings]);
            return $ok;
        }
        foreach ($warnings as $warning) {
            $out->labelled('warning', Style::Doubtful, $warning['message']);
        }
        self::show($run, $ok, $out);
        return $ok;
    }

    /** @return array<string, mixed> */
    private static function report(Run $run): array
    {
        $cases = [];
        foreach ($run->results as ['case' => $case, 'failure' => $failure, 'answer' => $answer]) {
            $cases[] = ['number' => $case->number, 'name' => $case->name, 'failure' => $failure]
                + ($answer?->report() ?? ['decision' => null, 'visible' => null, 'refused' => []]);
        }
        return [
            'passed' => count($cases) - $run->failures(),
            'failed' => $run->failures(),
            'cases' => $cases,
            'unreached' => $run->unreached(),
            'notes' => $run->notes,
        ];
    }

    private static function show(Run $run, bool $ok, Console $out): void
    {
        foreach ($run->results as ['case' => $case, 'failure' => $failure, 'answer' => $answer]) {
            if ($failure !== null) {
                $out->line(Style::Bad, 'FAIL ', Style::Strong, "case $case->number: $case->name");
                $out->lines($answer === null ? $failure : "$failure\n$answer->decision", '  ');
            }
        }
        foreach ($run->notes as $note) {
            $out->labelled('note', Style::Doubtful, $note);
        }
        $unreached = $run->unreached();
        foreach ($unreached as $policy) {
            $out->line(Style::Doubtful, 'not reached: ', Style::Plain, PolicyFile::locate($policy));
        }
        $out->line($ok ? Style::Good : Style::Bad, sprintf(
            '%d passed, %d failed, %s not reached',
            count($run->results) - $run->failures(),
            $run->failures(),
            Text::counted(count($unreached), 'policy', 'policies'),
        ));
    }
}
