<?php

declare(strict_types=1);

namespace Grant\Cli\Init;

/**
 * Names for resources and relations, as an ORM's conventions would give them.
 *
 * @internal
 */
final class Naming
{
    /** The first that matches counts. */
    private const SINGULARS = [
        '/(ss|[tpbrn]us|is|news|series|species|alias)(?<!menus|apis|wikis)$/i' => '$1',
        '/(p)eople$/i' => '$1erson',
        '/(child)ren$/i' => '$1',
        '/(movie|cookie|cache|niche)s$/i' => '$1',
        '/(quiz)zes$/i' => '$1',
        '/(ss|x|ch|sh|[tpbn]us|alias)es$/i' => '$1',
        '/(..)ies$/i' => '$1y',
        '/(shel|hal|lea)ves$/i' => '$1f',
        '/(.)s$/i' => '$1',
    ];

    /** `task_comments` gives `TaskComment`. */
    public static function resource(string $table): string
    {
        return self::studly(self::singular($table));
    }

    public static function studly(string $name): string
    {
        $name = self::word($name);
        return str_replace('_', '', ucwords(strtoupper($name) === $name ? strtolower($name) : $name, '_')) ?: 'Table';
    }

    public static function singular(string $name): string
    {
        foreach (self::SINGULARS as $plural => $singular) {
            if (preg_match($plural, $name) === 1) {
                return (string) preg_replace($plural, $singular, $name);
            }
        }
        return $name;
    }

    /** `project_id` and `projectId` give `project`. */
    public static function withoutId(string $column): string
    {
        return (string) preg_replace('/(?<=.)_(id|uuid|ulid)$|(?<=[a-z0-9])(?-i:Id|ID)$/i', '', $column);
    }

    /**
     * The first of some names that is not taken in any spelling, else the first with a number.
     *
     * @param non-empty-list<string> $wishes
     * @param list<string> $taken
     */
    public static function free(array $wishes, array $taken): string
    {
        $loose = static fn (string $name): string => strtolower(str_replace('_', '', $name));
        $taken = array_map($loose, $taken);
        $wishes = array_map(self::word(...), $wishes);
        $index = 0;
        do {
            $name = $wishes[$index] ?? $wishes[0] . ($index - count($wishes) + 2);
            $index++;
        } while (in_array($loose($name), $taken, true));
        return $name;
    }

    /** Whether a policy can name this table or column. */
    public static function isUsable(string $name): bool
    {
        return preg_match('~^((?!--|/\*)[^\p{C}.?:\'"\\\\])+$~uD', $name) === 1 && trim($name) === $name;
    }

    /** Only what a path in a condition can spell. */
    private static function word(string $name): string
    {
        return (string) preg_replace('/[^\p{L}\p{N}_]+/u', '_', $name);
    }
}
