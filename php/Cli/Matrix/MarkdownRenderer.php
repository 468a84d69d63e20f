<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\Console;
use Grant\Cli\Text;

/** @internal */
final class MarkdownRenderer implements Renderer
{
    public function render(string $title, array $sections, Console $out): void
    {
        $out->line('# ' . self::escape($title));
        foreach ($sections as $section) {
            $out->lines("\n## " . self::escape($section->title));
            foreach ($section->notes as $note) {
                $out->lines("\n" . self::escape($note));
            }
            foreach ($section->tables as $table) {
                $out->line();
                $out->line(self::row($table->headings));
                $out->line('|' . str_repeat(' --- |', count($table->headings)));
                foreach ($table->rows as $row) {
                    $out->line(self::row(array_map(static fn (Cell $cell): string => $cell->text, $row)));
                }
            }
        }
    }

    /** @param list<string> $texts */
    private static function row(array $texts): string
    {
        return '| ' . implode(' | ', array_map(self::escape(...), $texts)) . ' |';
    }

    /** Escapes whatever could become markup, a formula, an emoji or a link. */
    private static function escape(string $text): string
    {
        $text = (string) preg_replace('/[\\\\`*_[\]|~$#@^{}]|:(?=\S)|(?<=www)\./i', '\\\\$0', Text::visible($text));
        return strtr($text, ['&' => '&amp;', '<' => '&lt;', '>' => '&gt;']);
    }
}
