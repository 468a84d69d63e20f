<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

/** A page of the manual, as its code blocks, tables and links. */
final class Page
{
    public const ROOT = __DIR__ . '/../..';
    private const FENCE = '/^```(\w*)\n(.*?)^```$/ms';

    public readonly string $text;

    /** $without is the heading of a section to leave out. */
    public function __construct(public readonly string $path, $without = null)
    {
        $text = file_get_contents(self::ROOT . "/$path");
        $this->text = $without === null ? $text : preg_replace("/^## $without\n.*?(?=^## )/ms", '', $text);
    }

    /** The paths of the README and of every page under docs/. */
    public static function paths()
    {
        return ['README.md', ...array_map(fn ($file) => 'docs/' . basename($file), glob(self::ROOT . '/docs/*.md'))];
    }

    /** Each fenced block as [language, content]. */
    public function blocks()
    {
        preg_match_all(self::FENCE, $this->text, $blocks, PREG_SET_ORDER);
        return array_map(fn ($block) => [$block[1], $block[2]], $blocks);
    }

    /** The rows of every table with these headings, as cells without their backticks. */
    public function rows(...$headings)
    {
        $head = preg_quote('| ' . implode(' | ', $headings) . ' |', '/');
        preg_match_all("/^$head\n.*\n((?:\|.*\n)+)/m", $this->text, $tables);
        $cell = fn ($text) => str_replace('\|', '|', trim($text, ' `'));
        $row = fn ($line) => array_map($cell, array_slice(preg_split('/(?<!\\\\)\|/', $line), 1, -1));
        return array_map($row, explode("\n", trim(implode('', $tables[1]))));
    }

    /** The targets of its links within the project. */
    public function links()
    {
        preg_match_all('/\]\((?!\w+:)([^)\s]+)\)/', $this->prose(), $links);
        return $links[1];
    }

    public function anchors()
    {
        preg_match_all('/^#+ (.*)$/m', $this->prose(), $headings);
        return array_map(fn ($text) => strtr(preg_replace('/[^\w -]/', '', strtolower($text)), ' ', '-'), $headings[1]);
    }

    private function prose()
    {
        return preg_replace(self::FENCE, '', $this->text);
    }
}
