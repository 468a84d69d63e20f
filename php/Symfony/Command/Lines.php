<?php

declare(strict_types=1);

namespace Grant\Symfony\Command;

use Symfony\Component\Console\Output\OutputInterface;

/**
 * Prints text that may hold a condition's `<`, which the console would take for markup.
 *
 * @internal
 */
final class Lines
{
    public function __construct(private readonly OutputInterface $output)
    {
    }

    public function plain(string $text): void
    {
        $this->output->writeln($text, OutputInterface::OUTPUT_RAW);
    }

    /** @param list<string> $texts */
    public function labelled(string $label, array $texts): void
    {
        $colour = $label === 'error' ? 'red' : 'yellow';
        foreach ($texts as $text) {
            $this->output->write("<fg=$colour>$label:</> ");
            $this->plain($text);
        }
    }
}
