<?php

declare(strict_types=1);

namespace Grant\Examples\Blog;

function heading(string $title, string $note): void
{
    echo "\n", stream_isatty(STDOUT) && !getenv('NO_COLOR') ? "\e[1m$title\e[0m" : $title, "\n$note\n\n";
}

/** @param list<list<string>> $rows */
function table(array $rows): void
{
    foreach ($rows as $row) {
        $line = '';
        foreach ($row as $column => $cell) {
            $line .= '  ' . str_pad($cell, max([0, ...array_map(strlen(...), array_column($rows, $column))]));
        }
        echo rtrim($line), "\n";
    }
}

/** A value on one line, without JSON's quotes. */
function brief(mixed $value): string
{
    if (!is_array($value)) {
        return is_string($value) ? $value : (string) json_encode($value);
    }
    $items = array_map(brief(...), $value);
    if (array_is_list($items)) {
        return '[' . implode(', ', $items) . ']';
    }
    $pair = fn (int|string $key, string $item): string => "$key: $item";
    return '{' . implode(', ', array_map($pair, array_keys($items), $items)) . '}';
}

/** Text under a line of its own, wrapped for a terminal. */
function detail(string $text): void
{
    foreach (explode("\n", $text) as $line) {
        echo '      ', wordwrap($line, 94, "\n          "), "\n";
    }
}
