<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Illuminate\Console\Command;
use Symfony\Component\Console\Formatter\OutputFormatter;

/**
 * Prints text that may hold a condition's `<`, which the console would take for markup.
 *
 * @internal
 */
final class Lines
{
    public static function plain(Command $command, string $text): void
    {
        $command->line(OutputFormatter::escape($text));
    }

    public static function labelled(Command $command, string $label, string $text): void
    {
        $colour = $label === 'error' ? 'red' : 'yellow';
        $command->line("<fg=$colour>$label:</> " . OutputFormatter::escape($text));
    }

    public static function error(Command $command, string $text): void
    {
        self::labelled($command, 'error', $text);
    }
}
