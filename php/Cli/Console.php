<?php

declare(strict_types=1);

namespace Grant\Cli;

/**
 * All output passes through here, so that no control character from a file reaches the terminal.
 *
 * @internal
 */
final class Console
{
    private readonly bool $hasColour;

    /** @param resource $stream */
    public function __construct(private readonly mixed $stream)
    {
        $this->hasColour = (string) getenv('NO_COLOR') === '' && getenv('TERM') !== 'dumb' && stream_isatty($stream);
    }

    /** One line. A style applies to the text after it. */
    public function line(string|Style ...$parts): void
    {
        $line = '';
        $style = Style::Plain;
        foreach ($parts as $part) {
            if ($part instanceof Style) {
                $style = $part;
            } elseif ($this->hasColour && $style !== Style::Plain) {
                $line .= "\e[{$style->value}m" . Text::visible($part) . "\e[0m";
            } else {
                $line .= Text::visible($part);
            }
        }
        $this->write("$line\n");
    }

    public function lines(string $text, string $indent = ''): void
    {
        foreach (explode("\n", $text) as $line) {
            $this->line($indent . $line);
        }
    }

    /** A message of any number of lines, after a word such as `error`. */
    public function labelled(string $label, Style $style, string $message): void
    {
        $lines = explode("\n", $message, 2);
        $this->line($style, "$label: ", Style::Plain, $lines[0]);
        if (isset($lines[1])) {
            $this->lines($lines[1]);
        }
    }

    /** @param array<string, mixed> $report */
    public function json(array $report): void
    {
        $flags = JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES | JSON_INVALID_UTF8_SUBSTITUTE | JSON_THROW_ON_ERROR;
        // DEL is the one control character that json_encode() leaves as it is.
        $this->write(str_replace("\x7f", '\u007f', json_encode($report, $flags, 1024)) . "\n");
    }

    private function write(string $text): void
    {
        // Silenced for a reader that has gone, as after `| head`. A full disk must not pass for a whole report.
        if (@fwrite($this->stream, $text) !== strlen($text) && !$this->isPipe()) {
            throw new Unusable('the output could not be written');
        }
    }

    private function isPipe(): bool
    {
        $status = fstat($this->stream);
        return $status !== false && in_array($status['mode'] & 0170000, [0010000, 0140000], true);
    }
}
