<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Inspector;

/**
 * The parts of `resources` and `define`, for reading.
 *
 * @internal
 * @phpstan-import-type Definition from Inspector
 * @phpstan-import-type Relation from Inspector
 */
final class DeclarationText
{
    /** @param Definition $definition */
    public static function signature(array $definition): string
    {
        $parameters = array_map(static fn (string $name): string => "\$$name", $definition['parameters']);
        return "{$definition['name']}(" . implode(', ', $parameters) . ')';
    }

    /** @param Relation $relation */
    public static function relation(array $relation): string
    {
        $through = $relation['through'] === null ? '' : " through {$relation['through']}";
        $to = $relation['to'] === null ? '' : " to {$relation['to']}";
        $if = $relation['if'] === [] ? '' : ' if ' . self::values($relation['if']);
        return "{$relation['kind']} {$relation['resource']}$through by {$relation['by']}$to$if";
    }

    /** @param array<array-key, scalar|null> $values */
    public static function values(array $values): string
    {
        $tests = [];
        foreach ($values as $field => $value) {
            $tests[] = "$field = " . Text::json($value);
        }
        return implode(', ', Text::sorted($tests));
    }
}
