<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant;
use Grant\Cli\Text;

/**
 * Compares two policies' `fields`.
 *
 * @internal
 */
final class Fields
{
    /** @var array<string, bool> */
    private array $caught = [];

    /**
     * What $more shows, or lets a user change, that $less does not.
     *
     * @param list<string> $more
     * @param list<string> $less
     * @return list<string> Each in words.
     */
    public function beyond(array $more, array $less, bool $countsChanges): array
    {
        if ($more === $less) {
            return [];
        }
        $hasNewStar = in_array('*', $more, true) && !in_array('*', $less, true);
        $found = $hasNewStar ? ['every field not named (`*`)'] : [];
        $entries = array_diff([...$more, ...$less], ['*']);
        $names = Text::sorted(array_values(array_map(self::name(...), $entries)));
        foreach ($names as $name) {
            $shown = $this->treatment($more, $name);
            if (self::exceeds($shown, $this->treatment($less, $name))) {
                $found[] = Text::quoted($shown === true ? $name : "$name^" . implode(', ^', $shown));
            } elseif ($shown === true && self::needsNaming($name, $more, $less, $countsChanges)) {
                $found[] = Text::quoted($name) . ' where `*` does not cover it';
            } elseif (!$hasNewStar && $this->showsOtherSpellings($name, $names, $more, $less)) {
                $found[] = Text::quoted($name) . ' in other spellings';
            }
        }
        return $found;
    }

    /**
     * `x^R` catches `X` and `_x` too, which a plain `x` does not show.
     *
     * @param list<string> $names
     * @param list<string> $more
     * @param list<string> $less
     */
    private function showsOtherSpellings(string $name, array $names, array $more, array $less): bool
    {
        while (in_array($name, $names, true)) {
            $name .= '_';
        }
        return self::exceeds($this->treatment($more, $name), $this->treatment($less, $name));
    }

    /**
     * Whether only $more names a key that `*` leaves out: a number beside `!` or `^`, or in changes, an odd key.
     *
     * @param list<string> $more
     * @param list<string> $less
     */
    private static function needsNaming(string $name, array $more, array $less, bool $countsChanges): bool
    {
        $isOdd = $countsChanges && preg_match('/^[A-Za-z0-9_]+$/D', $name) !== 1;
        $isRepeat = (string) (int) $name === $name && strpbrk(implode('', $less), '!^') !== false;
        return ($isOdd || $isRepeat) && in_array($name, $more, true) && !in_array($name, $less, true);
    }

    /**
     * @param list<string> $entries
     * @return true|list<string> True if the key is shown as it is; else the resources that it is passed through.
     */
    private function treatment(array $entries, string $key): bool|array
    {
        $through = [];
        foreach ($entries as $entry) {
            if (strpbrk($entry, '!^') === false || !$this->catches(self::name($entry), $key)) {
                continue;
            }
            if (str_starts_with($entry, '!')) {
                return [];
            }
            $through[] = explode('^', $entry)[1] ?? '';
        }
        return $through === [] && array_intersect($entries, ['*', $key]) !== [] ? true : $through;
    }

    /**
     * @param true|list<string> $more
     * @param true|list<string> $less
     */
    private static function exceeds(bool|array $more, bool|array $less): bool
    {
        return is_array($less) && (!is_array($more) || array_diff($more, $less) !== []);
    }

    /** Asks the extension, so that names match exactly as loosely here as in a decision. */
    private function catches(string $name, string $key): bool
    {
        if (!isset($this->caught["$name!$key"])) {
            $policy = ['action' => 'read', 'records' => 'any', 'fields' => [$key, "!$name"]];
            $role = ['role' => 'probe', 'grant' => [['resource' => '*', 'policies' => [$policy]]]];
            $shown = (new Grant())->addRole($role)->mayAccess('probe', 'read', '*')->fields();
            $this->caught["$name!$key"] = !in_array($key, $shown, true);
        }
        return $this->caught["$name!$key"];
    }

    private static function name(string $entry): string
    {
        return explode('^', ltrim($entry, '!'))[0];
    }
}
