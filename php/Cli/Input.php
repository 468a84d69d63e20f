<?php

declare(strict_types=1);

namespace Grant\Cli;

use JsonException;

/**
 * Reads the files and JSON that the command line names.
 *
 * @internal
 */
final class Input
{
    private const MAX_BYTES = 64 * 1024 * 1024;

    /** A path that PHP cannot take for a URL. */
    public static function local(string $path): string
    {
        return preg_match('~^[\w+.-]{2,}:~', $path) === 1 ? "./$path" : $path;
    }

    /**
     * The contents of a file, a pipe such as the shell's `<( )`, or with `-`, standard input.
     *
     * @throws Unusable
     */
    public static function read(string $path): string
    {
        $source = match (true) {
            $path === '-', $path === '/dev/stdin' => 'php://stdin',
            preg_match('~^/(dev|proc/self)/fd/\d+$~D', $path) === 1 => 'php://fd/' . basename($path),
            !file_exists(self::local($path)) => throw self::unreadable($path, 'there is no such file'),
            is_dir(self::local($path)) => throw self::unreadable($path, 'it is a folder'),
            default => self::local($path),
        };
        $stream = @fopen($source, 'rb');
        if ($stream === false) {
            throw self::unreadable($path, 'it could not be opened');
        }
        $text = '';
        while (!feof($stream)) {
            $chunk = @fread($stream, 1 << 16);
            $text .= $chunk === false ? throw self::unreadable($path, 'reading failed') : $chunk;
            if (strlen($text) > self::MAX_BYTES) {
                throw self::unreadable($path, 'it is larger than the limit of 64 MiB');
            }
        }
        return $text;
    }

    /**
     * Decodes a JSON object. An integer too large for PHP becomes its digits, which Grant compares exactly.
     *
     * @return array<mixed>
     * @throws Unusable
     */
    public static function object(string $json, string $place): array
    {
        $json = ltrim(str_starts_with($json, "\u{feff}") ? substr($json, 3) : $json);
        try {
            $value = json_decode($json, true, 512, JSON_BIGINT_AS_STRING | JSON_THROW_ON_ERROR);
        } catch (JsonException $error) {
            throw new Unusable("$place: not valid JSON: {$error->getMessage()}");
        }
        if (!is_array($value) || !str_starts_with($json, '{')) {
            throw new Unusable("$place: expected a JSON object");
        }
        self::refuseRepeatedKeys($json, $place);
        return $value;
    }

    /** json_decode() keeps the last of two equal keys, which would drop cases or an expectation without a word. */
    private static function refuseRepeatedKeys(string $json, string $place): void
    {
        $keys = [];
        $depth = 0;
        for ($at = 0; ($at += strcspn($json, '"{}', $at)) < strlen($json); $at++) {
            if ($json[$at] === '{') {
                $keys[++$depth] = [];
            } elseif ($json[$at] === '}') {
                $depth--;
            } else {
                $start = $at++;
                while ($json[$at += strcspn($json, '"\\', $at)] === '\\') {
                    $at += 2;
                }
                if ($json[$at + 1 + strspn($json, " \t\r\n", $at + 1)] !== ':') {
                    continue;
                }
                $key = (string) json_decode(substr($json, $start, $at + 1 - $start));
                if (isset($keys[$depth][$key])) {
                    $line = substr_count($json, "\n", 0, $start) + 1;
                    throw new Unusable("$place:$line: the key " . Text::quoted($key) . ' is repeated');
                }
                $keys[$depth][$key] = true;
            }
        }
    }

    private static function unreadable(string $path, string $cause): Unusable
    {
        return new Unusable('cannot read ' . Text::quoted($path) . ": $cause");
    }
}
