<?php

declare(strict_types=1);

namespace Grant\Cli;

/**
 * Wording, and outside text made fit to show.
 *
 * @internal
 */
final class Text
{
    /** Spells out control characters, and those that are invisible or turn the direction of the text around them. */
    public static function visible(string $text): string
    {
        $isUtf8 = preg_match('//u', $text) === 1;
        return (string) preg_replace_callback(
            $isUtf8 ? '/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u' : '/[^ -~]/',
            /** @param array<string> $found */
            static fn (array $found): string => $isUtf8 && $found[0] !== "\x7f"
                ? trim((string) json_encode($found[0]), '"')
                : '\x' . bin2hex($found[0]),
            $text,
        );
    }

    public static function quoted(string $name): string
    {
        return '`' . self::visible($name) . '`';
    }

    /** A value on one line. */
    public static function json(mixed $value): string
    {
        $flags = JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE | JSON_PRESERVE_ZERO_FRACTION;
        return (string) json_encode($value, $flags | JSON_PARTIAL_OUTPUT_ON_ERROR);
    }

    /** @param list<string> $names */
    public static function listed(array $names): string
    {
        return $names === [] ? 'none' : implode(', ', array_map(self::quoted(...), $names));
    }

    public static function counted(int $count, string $one, ?string $many = null): string
    {
        return "$count " . ($count === 1 ? $one : $many ?? "{$one}s");
    }

    /**
     * Says that a word is unknown, with the likely one or else the choices.
     *
     * @param list<string> $known
     */
    public static function unknown(string $kind, string $word, array $known): string
    {
        $help = $known === [] ? 'none is defined' : 'choose from ' . self::listed(array_slice($known, 0, 20));
        $nearest = min(3, strlen($word));
        foreach ($known as $candidate) {
            $distance = levenshtein(strtolower(substr($word, 0, 100)), strtolower(substr($candidate, 0, 100)));
            if ($distance < $nearest) {
                $nearest = $distance;
                $help = 'did you mean ' . self::quoted($candidate) . '?';
            }
        }
        return "unknown $kind " . self::quoted($word) . "; $help";
    }

    /**
     * The keys as text, which PHP makes integers of where it can.
     *
     * @param array<mixed> $map
     * @return list<string>
     */
    public static function keys(array $map): array
    {
        return array_map(static fn (int|string $key): string => (string) $key, array_keys($map));
    }

    /**
     * Each name once, in alphabetical order, with `*` last.
     *
     * @param list<string> $names
     * @return list<string>
     */
    public static function sorted(array $names): array
    {
        $names = array_values(array_unique($names));
        usort($names, static fn (string $a, string $b): int => (($a === '*') <=> ($b === '*')) ?: strcmp($a, $b));
        return $names;
    }
}
