<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\Console;
use Grant\Cli\Style;
use Grant\Cli\Text;

/** @internal */
final class TerminalRenderer implements Renderer
{
    /** Cells are wrapped so that a table is about this wide. */
    private const WIDTH = 120;
    private const NARROWEST_WRAP = 20;

    public function render(string $title, array $sections, Console $out): void
    {
        $out->line(Style::Strong, $title);
        foreach ($sections as $section) {
            $out->line();
            $out->line(Style::Strong, "== $section->title ==");
            foreach ($section->notes as $note) {
                $out->line($note);
            }
            foreach ($section->tables as $table) {
                $out->line();
                self::table($table, $out);
            }
        }
    }

    private static function table(Table $table, Console $out): void
    {
        $headings = array_map(static fn (string $text): Cell => new Cell($text, Style::Strong), $table->headings);
        $widths = self::widths([$headings, ...$table->rows]);
        $rule = array_map(static fn (int $width): Cell => new Cell(str_repeat('-', $width), Style::Faint), $widths);
        foreach ([$headings, $rule, ...$table->rows] as $row) {
            $lines = [];
            foreach ($row as $column => $cell) {
                foreach (self::wrap(Text::visible($cell->text), $widths[$column]) as $line => $text) {
                    $lines[$line][$column] = $text;
                }
            }
            foreach ($lines as $texts) {
                $parts = [];
                $gap = 0;
                foreach ($row as $column => $cell) {
                    $text = $texts[$column] ?? '';
                    if ($text !== '') {
                        array_push($parts, Style::Plain, str_repeat(' ', max(0, $gap)), $cell->style, $text);
                        $gap = 0;
                    }
                    $gap += $widths[$column] + 2 - self::width($text);
                }
                $out->line(...$parts);
            }
        }
    }

    /**
     * @param list<list<Cell>> $rows
     * @return list<int>
     */
    private static function widths(array $rows): array
    {
        $widths = [];
        foreach ($rows as $row) {
            foreach ($row as $column => $cell) {
                $widths[$column] = max($widths[$column] ?? 1, self::width(Text::visible($cell->text)));
            }
        }
        $most = self::WIDTH;
        do {
            $widths = array_map(static fn (int $width): int => min($width, $most), $widths);
        } while (array_sum($widths) + 2 * (count($widths) - 1) > self::WIDTH && --$most >= self::NARROWEST_WRAP);
        return array_values($widths);
    }

    /** @return list<string> Broken at spaces where possible. */
    private static function wrap(string $text, int $width): array
    {
        $lines = [];
        $line = '';
        foreach (self::width($text) <= $width ? [] : (array) preg_split('//u', $text) as $character) {
            $character = (string) $character;
            if (self::width($line . $character) > $width) {
                $cut = $character === ' ' ? strlen($line) : (strrpos($line, ' ') ?: strlen($line));
                $lines[] = substr($line, 0, $cut);
                $line = ltrim(substr($line, $cut) . $character, ' ');
            } else {
                $line .= $character;
            }
        }
        return $lines === [] ? [$text] : [...$lines, $line];
    }

    private static function width(string $text): int
    {
        return function_exists('mb_strwidth')
            ? mb_strwidth($text, 'UTF-8')
            : strlen((string) preg_replace('/\X/u', '.', $text));
    }
}
