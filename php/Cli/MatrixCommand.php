<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Cli\Matrix\HtmlRenderer;
use Grant\Cli\Matrix\MarkdownRenderer;
use Grant\Cli\Matrix\Matrix;
use Grant\Cli\Matrix\TerminalRenderer;

/** @internal */
final class MatrixCommand implements Command
{
    public function help(): string
    {
        return <<<'TEXT'
            Usage: grant matrix POLICY [OPTIONS]

            Shows who may do what, with inheritance and wildcards resolved.

            Options:
              --format NAME   text, markdown, html (one self-contained page) or json

            Exit codes: 0 fine, 2 wrong usage or unusable input.
            TEXT;
    }

    public function syntax(): Syntax
    {
        return new Syntax(['POLICY'], formats: ['text', 'markdown', 'html', 'json']);
    }

    public function run(Arguments $arguments, Console $out): bool
    {
        $matrix = new Matrix(PolicyFile::load($arguments->required(0)));
        if ($arguments->wantsJson()) {
            $out->json(['ok' => true] + $matrix->report());
            return true;
        }
        $renderer = match ($arguments->format()) {
            'markdown' => new MarkdownRenderer(),
            'html' => new HtmlRenderer(),
            default => new TerminalRenderer(),
        };
        $renderer->render('Who may do what: ' . basename($arguments->required(0)), $matrix->sections(), $out);
        return true;
    }
}
