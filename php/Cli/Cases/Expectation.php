<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Answer;
use Grant\Cli\Question;
use Grant\Cli\Text;

/**
 * One case: a question, and what its answer must be. What is null is not checked.
 *
 * @internal
 */
final class Expectation
{
    /**
     * @param list<string>|null $fields
     * @param array<mixed>|null $visible
     * @param list<string>|null $refused
     */
    public function __construct(
        public readonly int $number,
        public readonly string $name,
        public readonly Question $question,
        private readonly bool $allowed,
        private readonly ?array $fields,
        private readonly ?array $visible,
        private readonly ?array $refused,
    ) {
    }

    /** How the answer differs; null if it is the expected one. */
    public function failure(Answer $answer): ?string
    {
        if ($answer->decision->allowed !== $this->allowed) {
            return $this->allowed ? 'expected allowed, but it is denied' : 'expected denied, but it is allowed';
        }
        $visible = $answer->visible ?? [];
        if ($this->visible !== null && self::ordered($this->visible) !== self::ordered($visible)) {
            return 'expected ' . Text::json((object) $this->visible) . ', but got ' . Text::json((object) $visible);
        }
        return self::difference('fields', $this->fields, Text::keys($visible))
            ?? self::difference('refused changes', $this->refused, $answer->refused);
    }

    /**
     * @param list<string>|null $expected
     * @param list<string> $actual
     */
    private static function difference(string $what, ?array $expected, array $actual): ?string
    {
        if ($expected === null) {
            return null;
        }
        $parts = [];
        $differing = ['unexpected' => array_diff($actual, $expected), 'missing' => array_diff($expected, $actual)];
        foreach (array_filter($differing) as $word => $names) {
            $parts[] = "$word " . Text::listed(array_values($names));
        }
        return $parts === [] ? null : "the $what differ: " . implode('; ', $parts);
    }

    /** The value with the keys of its objects sorted, since their order means nothing. */
    private static function ordered(mixed $value): mixed
    {
        if (!is_array($value)) {
            return $value;
        }
        ksort($value, SORT_STRING);
        return array_map(self::ordered(...), $value);
    }
}
