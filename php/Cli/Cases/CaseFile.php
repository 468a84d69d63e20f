<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Input;
use Grant\Cli\Question;
use Grant\Cli\Text;
use Grant\Cli\Unusable;

/**
 * Reads a cases file. Whatever could let a case pass without checking anything is refused.
 *
 * @internal
 */
final class CaseFile
{
    private const QUESTION = ['name', 'user', 'action', 'resource', 'record', 'context', 'changes'];
    private const EXPECTED = ['allowed', 'fields', 'visible', 'refused'];

    /**
     * @return list<Expectation>
     * @throws Unusable With the first mistake of every case.
     */
    public static function read(string $path): array
    {
        $file = new Members(Input::object(Input::read($path), $path), $path, ['users', 'records', 'context', 'cases']);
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
                    $case->has('record') ? $case->objectOrName('record', $records) : [],
                    $case->object('context') ?? $context,
                    $case->object('changes'),
                ));
            } catch (Unusable $mistake) {
                $mistakes[] = $mistake->getMessage();
            }
        }
        return $mistakes === [] ? $expectations : throw new Unusable(implode("\n", $mistakes));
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
