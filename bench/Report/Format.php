<?php

declare(strict_types=1);

namespace Grant\Bench\Report;

/** @internal */
final class Format
{
    public static function time(float $nanoseconds): string
    {
        return match (true) {
            $nanoseconds < 999.5 => sprintf('%.0f ns', $nanoseconds),
            $nanoseconds < 999_500 => self::number($nanoseconds / 1e3) . ' µs',
            default => self::number($nanoseconds / 1e6) . ' ms',
        };
    }

    public static function number(float $value): string
    {
        return number_format($value, match (true) {
            $value >= 100 => 0,
            $value >= 10 => 1,
            $value >= 0.1 => 2,
            $value >= 0.01 => 3,
            default => 4,
        });
    }

    /**
     * A Markdown table that also lines up in a terminal; empty if there are no rows.
     *
     * @param list<string> $header A title that ends in `:` is over a right-aligned column.
     * @param list<list<string>> $rows
     */
    public static function table(array $header, array $rows): string
    {
        $lines = [];
        foreach ($rows === [] ? [] : $header as $column => $title) {
            $right = str_ends_with($title, ':');
            $cells = [rtrim($title, ':'), '', ...array_column($rows, $column)];
            $width = max(array_map(mb_strlen(...), $cells));
            $cells[1] = str_repeat('-', max(0, $width - 1)) . ($right ? ':' : '-');
            foreach ($cells as $line => $cell) {
                $padding = str_repeat(' ', max(0, $width - mb_strlen($cell)));
                $lines[$line] = ($lines[$line] ?? '|') . ($right ? " $padding$cell |" : " $cell$padding |");
            }
        }
        return implode("\n", $lines);
    }
}
