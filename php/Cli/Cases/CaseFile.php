<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Input;
use Grant\Cli\Question;
use Grant\Cli\Text;
use Grant\Cli\Unusable;
use Grant\Inspector;

/**
 * Reads a cases file. Whatever could let a case pass without checking anything is refused.
 *
 * @internal
 */
final class CaseFile
{
    private const QUESTION = ['name', 'user', 'action', 'resource', 'record', 'row', 'context', 'changes'];
    private const EXPECTED = ['allowed', 'fields', 'visible', 'refused'];

    /** @param list<Expectation> $cases */
    private function __construct(public readonly array $cases, public readonly ?Rows $rows)
    {
    }

    /** @throws Unusable With the first mistake of every case. */
    public static function read(string $path, Inspector $policy): self
    {
        $keys = ['users', 'records', 'rows', 'context', 'cases'];
        $file = new Members(Input::object(Input::read($path), $path), $path, $keys);
        $rows = $file->has('rows') ? new Rows($file, $policy) : null;
        $users = $file->object('users') ?? [];
        $records = $file->object('records') ?? [];
        $context = $file->object('context') ?? [];
        $cases = $file->value('cases');
        if (!is_array($cases) || !array_is_list($cases) || $cases === []) {
            $file->refuse('`cases` must be a list of at least one case');
        }
        $expectations = [];
        $mistakes = [];
        foreach ($cases as $index => $values) {
            try {
                $title = 'case ' . ($index + 1);
                $values = $file->asObject($values, $title);
                $name = $values['name'] ?? null;
                $place = "$path: $title" . (is_string($name) ? ', ' . Text::quoted($name) : '');
                $case = new Members($values, $place, [...self::QUESTION, ...self::EXPECTED]);
                $expectations[] = self::expectation($case, $index + 1, new Question(
                    $case->objectOrName('user', $users),
                    $case->text('action'),
                    $case->text('resource'),
                    self::record($case, $records, $rows),
                    $case->object('context') ?? $context,
                    $case->object('changes'),
                ));
            } catch (Unusable $mistake) {
                $mistakes[] = $mistake->getMessage();
            }
        }
        return $mistakes === [] ? new self($expectations, $rows) : throw new Unusable(implode("\n", $mistakes));
    }

    /**
     * @param array<mixed> $records
     * @return array<mixed>
     */
    private static function record(Members $case, array $records, ?Rows $rows): array
    {
        return match (true) {
            !$case->has('row') => $case->has('record') ? $case->objectOrName('record', $records) : [],
            $case->has('record') => $case->refuse('give `record` or `row`, not both'),
            default => $rows?->record($case) ?? $case->refuse('`row` needs `rows` at the top of the file'),
        };
    }

    private static function expectation(Members $case, int $number, Question $question): Expectation
    {
        $allowed = $case->boolean('allowed');
        if (($case->has('fields') || $case->has('visible')) && (!$allowed || $question->changes !== null)) {
            $case->refuse('`fields` and `visible` need `"allowed": true` and no `changes`');
        }
        if ($case->has('refused') && ($allowed || $question->changes === null)) {
            $case->refuse('`refused` needs `"allowed": false` and `changes`');
        }
        return new Expectation(
            $number,
            $case->has('name') ? $case->text('name') : $case->text('action') . ' ' . $case->text('resource'),
            $question,
            $allowed,
            $case->names('fields'),
            $case->object('visible'),
            $case->names('refused'),
        );
    }
}
