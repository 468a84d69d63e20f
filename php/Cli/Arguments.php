<?php

declare(strict_types=1);

namespace Grant\Cli;

/**
 * The command line, split into a command, its operands and options.
 *
 * @internal
 */
final class Arguments
{
    private const TAKING_A_VALUE = ['--format', '--dsn', '--user', '--context', '--changes'];
    private const SHORT = ['-h' => '--help', '-V' => '--version'];

    public readonly ?string $command;

    /** @var list<string> */
    private array $operands = [];

    /** @var array<string, list<?string>> Each option, with its dashes, and every value that it was given. */
    private array $options = [];

    /**
     * Refuses nothing, so that a mistake can be reported in the format that was asked for.
     *
     * @param list<string> $words
     */
    public function __construct(array $words)
    {
        while (($word = array_shift($words)) !== null && $word !== '--') {
            if ($word === '-' || !str_starts_with($word, '-')) {
                $this->operands[] = $word;
                continue;
            }
            $parts = explode('=', self::SHORT[$word] ?? $word, 2);
            $takesNext = in_array($word, self::TAKING_A_VALUE, true) && !str_starts_with($words[0] ?? '', '--');
            $this->options[$parts[0]][] = $takesNext ? array_shift($words) : ($parts[1] ?? null);
        }
        $this->operands = [...$this->operands, ...$words];
        $this->command = array_shift($this->operands);
    }

    /** @throws Unusable */
    public function check(Syntax $syntax): void
    {
        $known = array_map(static fn (string $name): string => "--$name", [...$syntax->options, 'format']);
        foreach ($this->options as $name => $values) {
            $takesValue = in_array($name, self::TAKING_A_VALUE, true);
            $this->refuse(match (true) {
                !in_array($name, $known, true) => Text::unknown('option', $name, $known),
                count($values) > 1 => "$name is given twice",
                $takesValue && ($values[0] ?? '') === '' => "$name needs a value",
                !$takesValue && isset($values[0]) => "$name takes no value",
                default => null,
            });
        }
        $missing = array_slice($syntax->operands, count($this->operands));
        $extra = $this->operand(count($syntax->operands) + $syntax->optional);
        $format = $this->format();
        $this->refuse(match (true) {
            $missing !== [] => 'missing ' . implode(', ', $missing),
            $extra !== null => 'unexpected argument ' . Text::quoted($extra),
            !in_array($format, $syntax->formats, true) => Text::unknown('format', $format, $syntax->formats),
            default => null,
        });
    }

    public function operand(int $index): ?string
    {
        return $this->operands[$index] ?? null;
    }

    /** An operand that the syntax requires. */
    public function required(int $index): string
    {
        return $this->operand($index) ?? throw new Unusable('an argument is missing');
    }

    public function has(string $option): bool
    {
        return isset($this->options["--$option"]);
    }

    public function value(string $option): ?string
    {
        return $this->options["--$option"][0] ?? null;
    }

    public function format(): string
    {
        return $this->value('format') ?? 'text';
    }

    public function wantsJson(): bool
    {
        return $this->format() === 'json';
    }

    private function refuse(?string $mistake): void
    {
        if ($mistake !== null) {
            throw new Unusable(sprintf("%s\nSee `grant %s --help`.", $mistake, $this->command ?? ''));
        }
    }
}
