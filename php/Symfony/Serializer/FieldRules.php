<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

/**
 * The `fields` of the policies that granted a record.
 *
 * Grant::access() cannot serve here: it would follow, and so load, every association, also those that the serializer
 * leaves out.
 *
 * @internal
 */
final class FieldRules
{
    /** @var list<array{star: bool, named: array<string, true>, caught: array<string, list<string>|false>}> */
    private array $policies = [];

    /**
     * @param list<list<string>> $lists Each policy's entries.
     * @param self|null $stored For a record with unflushed changes, the rules of its row, which must show a field too.
     */
    public function __construct(array $lists, private readonly ?self $stored = null)
    {
        foreach ($lists as $entries) {
            $policy = ['star' => in_array('*', $entries, true), 'named' => [], 'caught' => []];
            foreach ($entries as $entry) {
                $parts = explode('^', ltrim($entry, '!'), 2);
                [$name, $resource] = [$parts[0], $parts[1] ?? null];
                $earlier = $policy['caught'][self::fold($name)] ?? [];
                if ($entry[0] === '!') {
                    $policy['caught'][self::fold($name)] = false;
                } elseif ($resource !== null) {
                    $policy['caught'][self::fold($name)] = $earlier === false ? false : [...$earlier, $resource];
                } elseif ($entry !== '*') {
                    // `getAuthorId()` serves the entry `author_id` too.
                    $policy['named'][$name] = $policy['named'][self::camelCase($name)] = true;
                }
            }
            $this->policies[] = $policy;
        }
    }

    /** As `!name` and `name^Resource` match: whatever the letter case and the underscores. */
    public static function fold(string $name): string
    {
        $lower = function_exists('mb_strtolower') ? mb_strtolower(mb_strtoupper($name)) : strtolower($name);
        return str_replace('_', '', $lower);
    }

    /**
     * The most that any of the policies shows of a field: null for nothing, or the resources of its `^` entries.
     *
     * @param bool $isStored False for a value that is only computed, as `getUserIdentifier()` is from `email`. It may
     *                       repeat a hidden field, so `*` covers it only in a policy that hides nothing.
     * @return Entry|non-empty-list<string>|null
     */
    public function entryFor(string $name, bool $isStored): Entry|array|null
    {
        $own = $this->ownEntryFor($name, $isStored);
        $other = $this->stored === null ? $own : $this->stored->entryFor($name, $isStored);
        return match (true) {
            $own === $other, $other === Entry::Named => $own,
            $own === Entry::Named => $other,
            is_array($own) && is_array($other) => array_values(array_intersect($own, $other)) ?: null,
            default => null,
        };
    }

    /** @return Entry|non-empty-list<string>|null */
    private function ownEntryFor(string $name, bool $isStored): Entry|array|null
    {
        [$isUnderStar, $resources, $folded] = [false, [], self::fold($name)];
        foreach ($this->policies as ['star' => $star, 'named' => $named, 'caught' => $caught]) {
            if (isset($caught[$folded])) {
                array_push($resources, ...($caught[$folded] ?: []));
            } elseif (isset($named[$name])) {
                return Entry::Named;
            } else {
                $isUnderStar = $isUnderStar || ($star && ($isStored || $caught === []));
            }
        }
        return $isUnderStar ? Entry::Star : ($resources ?: null);
    }

    private static function camelCase(string $name): string
    {
        return (string) preg_replace_callback('/(?<=[^_])_([a-z])/', static fn (array $found): string
            => strtoupper($found[1]), $name);
    }
}
