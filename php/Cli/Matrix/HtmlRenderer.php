<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\Console;
use Grant\Cli\Text;

/**
 * One page that loads nothing and runs nothing.
 *
 * @internal
 */
final class HtmlRenderer implements Renderer
{
    private const STYLE = <<<'CSS'
        body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff; }
        body { max-width: 86rem; margin: 2rem auto; padding: 0 1.5rem; overflow-wrap: break-word; }
        h1 { font-size: 1.6rem; }
        h2 { font-size: 1.2rem; margin: 2.2rem 0 .6rem; padding-top: .8rem; border-top: 2px solid #d0d7de; }
        nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; }
        a { color: #0550ae; min-width: 0; }
        p { margin: .4rem 0; }
        .scroll { overflow-x: auto; margin: .9rem 0; }
        table { border-collapse: collapse; }
        th, td { border: 1px solid #d0d7de; padding: .3rem .65rem; text-align: left; vertical-align: top; }
        th, td { max-width: 21rem; unicode-bidi: isolate; }
        tbody th { max-width: 12rem; }
        thead th { background: #eef1f4; }
        code { font: .87em/1.5 ui-monospace, monospace; white-space: pre-wrap; }
        .good { background: #d9f5e0; }
        .doubtful { background: #fff4cc; }
        .bad { background: #ffe0de; color: #8b1119; font-weight: 600; }
        .faint { color: #656d76; }
        @media print {
          body { margin: 0; font-size: 9pt; }
          nav { display: none; }
          h2 { break-after: avoid; }
          tr { break-inside: avoid; }
          .scroll { overflow: visible; }
          code { overflow-wrap: anywhere; }
        }
        CSS;

    public function render(string $title, array $sections, Console $out): void
    {
        $title = self::escape($title);
        $style = self::STYLE;
        $out->lines(<<<HTML
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>$title</title>
            <style>
            $style
            </style>
            </head>
            <body>
            <h1>$title</h1>
            <nav>
            HTML);
        foreach ($sections as $number => $section) {
            $out->line("<a href=\"#section-$number\">" . self::escape($section->title) . '</a>');
        }
        $out->line('</nav>');
        foreach ($sections as $number => $section) {
            $out->line("<h2 id=\"section-$number\">" . self::escape($section->title) . '</h2>');
            foreach ($section->notes as $note) {
                $out->line('<p>' . self::escape($note) . '</p>');
            }
            foreach ($section->tables as $table) {
                self::table($table, $out);
            }
        }
        $out->lines("</body>\n</html>");
    }

    private static function table(Table $table, Console $out): void
    {
        $out->line('<div class="scroll"><table><thead><tr>');
        foreach ($table->headings as $heading) {
            $out->line('<th scope="col">' . self::escape($heading) . '</th>');
        }
        $out->line('</tr></thead><tbody>');
        foreach ($table->rows as $row) {
            $out->line('<tr>', ...[...array_map(self::cell(...), $row, array_keys($row)), '</tr>']);
        }
        $out->line('</tbody></table></div>');
    }

    private static function cell(Cell $cell, int $column): string
    {
        $text = $cell->isCode ? '<code>' . self::escape($cell->text) . '</code>' : self::escape($cell->text);
        $class = strtolower($cell->style->name);
        return $column === 0 ? "<th scope=\"row\" class=\"$class\">$text</th>" : "<td class=\"$class\">$text</td>";
    }

    private static function escape(string $text): string
    {
        return htmlspecialchars(Text::visible($text), ENT_QUOTES | ENT_SUBSTITUTE, 'UTF-8');
    }
}
