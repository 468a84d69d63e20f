<?php

declare(strict_types=1);

namespace Grant\Adapter;

use Grant\InputException;
use JsonException;

/**
 * A policy file's `resources`, beside those that an ORM's mapping gives.
 *
 * @internal
 * @phpstan-type Resources array<string, array<string, mixed>>
 */
final class DeclaredResources
{
    /** The keys that map names to values, and to which the file may add entries of its own. */
    private const MAPS = ['columns' => 'column', 'only' => '`only` of', 'relations' => 'relation'];

    private const TOKEN = '/"(?:[^"\\\\]++|\\\\.)*+"|[{}\[\]:,]/s';

    /**
     * Where the two differ. What the file has and the mapping lacks may be meant, and so is no error.
     *
     * @param Resources $found
     * @return list<array{message: string, isError: bool}>
     */
    public static function drift(string $json, array $found): array
    {
        $declared = self::declared($json);
        $drift = [];
        foreach ($found as $name => $resource) {
            $differences = isset($declared[$name])
                ? self::differences($declared[$name], $resource)
                : [['it is missing from `resources`', $declared !== []]];
            foreach ($differences as [$cause, $isError]) {
                $drift[] = ['message' => "resource `$name`: $cause", 'isError' => $isError];
            }
        }
        foreach (array_keys(array_diff_key($declared, $found)) as $name) {
            $drift[] = ['message' => "resource `$name`: no model has this name", 'isError' => false];
        }
        return $drift;
    }

    /**
     * The file with the found resources added and corrected. All else in them stays, as does the text around them.
     *
     * @param Resources $found
     */
    public static function merge(string $json, array $found): string
    {
        $merged = $declared = self::declared($json);
        foreach ($found as $name => $resource) {
            $own = $declared[$name] ?? [];
            foreach (array_keys(array_intersect_key($resource, self::MAPS)) as $key) {
                $resource[$key] = array_replace(self::map($own, $key), self::map($resource, $key));
            }
            $merged[$name] = array_replace(array_diff_key($own, array_diff_key(['key' => 0], $resource)), $resource);
        }
        if ($merged === $declared) {
            return $json;
        }
        $place = self::place($json);
        if ($place !== null) {
            return substr($json, 0, $place[0]) . ' ' . self::text($merged) . substr($json, $place[1]);
        }
        $start = (int) strpos($json, '{') + 1;
        $comma = str_starts_with(ltrim(substr($json, $start)), '}') ? '' : ',';
        return substr_replace($json, "\n  \"resources\": " . self::text($merged) . $comma, $start, 0);
    }

    /** @return Resources */
    private static function declared(string $json): array
    {
        try {
            /** @var mixed $file */
            $file = json_decode(preg_replace('/^\xEF\xBB\xBF/', '', $json) ?? '', true, flags: JSON_THROW_ON_ERROR);
        } catch (JsonException $failure) {
            throw new InputException("the policy is not valid JSON: {$failure->getMessage()}");
        }
        /** @var mixed $declared */
        $declared = is_array($file) && ($file === [] || !array_is_list($file)) ? $file['resources'] ?? [] : null;
        if (!is_array($declared) || array_filter($declared, is_array(...)) !== $declared) {
            throw new InputException('the policy must be an object, and its `resources` an object of objects');
        }
        /** @var Resources */
        return $declared;
    }

    /**
     * @param array<string, mixed> $declared
     * @param array<string, mixed> $found
     * @return list<array{string, bool}> Each cause, and whether it is an error.
     */
    private static function differences(array $declared, array $found): array
    {
        $differences = self::compare(
            'its',
            ['table' => $declared['table'] ?? null, 'key' => $declared['key'] ?? 'id'],
            ['table' => $found['table'] ?? null, 'key' => $found['key'] ?? 'id'],
        );
        foreach (self::MAPS as $key => $kind) {
            $more = self::compare("the $kind", self::map($declared, $key), self::map($found, $key));
            $differences = [...$differences, ...$more];
        }
        return $differences;
    }

    /**
     * @param array<mixed> $declared
     * @param array<mixed> $found
     * @return list<array{string, bool}>
     */
    private static function compare(string $kind, array $declared, array $found): array
    {
        $differences = [];
        foreach ($found as $name => $value) {
            if (!array_key_exists($name, $declared)) {
                $differences[] = ["$kind `$name` is missing; the model has " . self::line($value), true];
            } elseif (self::sorted($declared[$name]) !== self::sorted($value)) {
                $own = self::line($declared[$name]);
                $differences[] = ["$kind `$name` is $own, but the model has " . self::line($value), true];
            }
        }
        foreach (array_keys(array_diff_key($declared, $found)) as $name) {
            $differences[] = ["$kind `$name` is not the model's", false];
        }
        return $differences;
    }

    /**
     * @param array<string, mixed> $resource
     * @return array<mixed>
     */
    private static function map(array $resource, string $key): array
    {
        return is_array($resource[$key] ?? null) ? $resource[$key] : [];
    }

    private static function sorted(mixed $value): mixed
    {
        if (!is_array($value)) {
            return $value;
        }
        ksort($value);
        return array_map(self::sorted(...), $value);
    }

    /**
     * Where the value of the top-level `resources` starts and ends.
     *
     * @return array{int, int}|null
     */
    private static function place(string $json): ?array
    {
        [$tokens, $depth, $start, $last] = [[], 0, null, ''];
        preg_match_all(self::TOKEN, $json, $tokens, PREG_OFFSET_CAPTURE);
        /**
         * @mago-expect analysis:docblock-type-mismatch It does not know PREG_OFFSET_CAPTURE.
         * @var list<array{string, int}> $found
         */
        $found = $tokens[0];
        foreach ($found as [$token, $offset]) {
            if ($depth === 1 && $start !== null && ($token === ',' || $token === '}')) {
                return [$start, strlen(rtrim(substr($json, 0, $offset)))];
            }
            if ($depth === 1 && $token === ':' && json_decode($last) === 'resources') {
                $start = $offset + 1;
            }
            $depth += ['{' => 1, '[' => 1, '}' => -1, ']' => -1][$token] ?? 0;
            $last = $token;
        }
        return null;
    }

    /** @param Resources $resources */
    private static function text(array $resources): string
    {
        $block = static function (array $members, string $indent, callable $show): string {
            $lines = [];
            foreach ($members as $name => $value) {
                $lines[] = "$indent  " . self::line((string) $name) . ': ' . (string) $show($value, $name);
            }
            return $lines === [] ? '{}' : "{\n" . implode(",\n", $lines) . "\n$indent}";
        };
        $member = static fn (mixed $value, int|string $key): string => $key === 'relations' && is_array($value)
            ? $block($value, '      ', self::line(...))
            : self::line($value);
        return $block($resources, '  ', static fn (array $resource): string => $block($resource, '    ', $member));
    }

    private static function line(mixed $value): string
    {
        if (!is_array($value)) {
            return json_encode($value, JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE | JSON_THROW_ON_ERROR);
        }
        if ($value !== [] && array_is_list($value)) {
            return '[' . implode(', ', array_map(self::line(...), $value)) . ']';
        }
        $member = static fn (int|string $key, mixed $item): string
            => self::line((string) $key) . ': ' . self::line($item);
        return '{' . implode(', ', array_map($member, array_keys($value), $value)) . '}';
    }
}
