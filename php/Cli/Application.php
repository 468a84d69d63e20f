<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\SchemaException;
use Throwable;

/**
 * Picks the command, and turns whatever stops it into a message and an exit code.
 *
 * @internal
 */
final class Application
{
    private const HELP = <<<'TEXT'
        Usage: grant COMMAND [ARGUMENTS] [OPTIONS]

        Commands:
          init [POLICY]                                 Write a starting policy, from a database's tables
          check POLICY                                  List errors and warnings
          test POLICY CASES                             Run a file of expected decisions
          explain POLICY USER ACTION RESOURCE [RECORD]  Make one decision and say why
          matrix POLICY                                 Show who may do what
          diff OLD NEW                                  Show what each role gained or lost

        Options:
          --format json  Print JSON, errors included
          -h, --help     Show this, or after a command, its own help
          -V, --version  Show the extension's version

        Exit codes: 0 fine, 1 findings, 2 wrong usage or unusable input.
        TEXT;

    public function __construct(private readonly Console $out, private readonly Console $errors)
    {
    }

    /** @param list<string> $words The arguments, without the program's name. */
    public function run(array $words): int
    {
        $arguments = new Arguments($words);
        try {
            return $this->dispatch($arguments);
        } catch (Throwable $error) {
            if ($arguments->wantsJson()) {
                $problems = $error instanceof SchemaException ? $error->problems : [];
                $this->out->json(['ok' => false, 'error' => $error->getMessage(), 'problems' => $problems]);
            } else {
                $this->errors->labelled('error', Style::Bad, $error->getMessage());
            }
            return 2;
        }
    }

    private function dispatch(Arguments $arguments): int
    {
        $commands = [
            'init' => new InitCommand(),
            'check' => new CheckCommand(),
            'test' => new TestCommand(),
            'explain' => new ExplainCommand(),
            'matrix' => new MatrixCommand(),
            'diff' => new DiffCommand(),
        ];
        if ($arguments->has('version')) {
            return $this->version($arguments);
        }
        $name = $arguments->command === 'help' ? $arguments->operand(0) : $arguments->command;
        $command = $name === null ? null : ($commands[$name] ?? throw new Unusable(
            Text::unknown('command', $name, array_keys($commands)),
        ));
        if ($arguments->has('help') || $arguments->command === 'help') {
            $help = $command?->help() ?? self::HELP;
            $arguments->wantsJson() ? $this->out->json(['ok' => true, 'help' => $help]) : $this->out->lines($help);
            return 0;
        }
        if ($command === null) {
            throw new Unusable("no command was given\n\n" . self::HELP);
        }
        $arguments->check($command->syntax());
        if (!extension_loaded('grant')) {
            throw new Unusable(sprintf(
                "the grant extension is not loaded in %s\nInstall it, or add `extension=grant` to php.ini: "
                    . 'see docs/install.md.',
                PHP_BINARY,
            ));
        }
        return $command->run($arguments, $this->out) ? 0 : 1;
    }

    private function version(Arguments $arguments): int
    {
        $version = extension_loaded('grant') ? (string) phpversion('grant') : null;
        if ($arguments->wantsJson()) {
            $this->out->json(['ok' => true, 'version' => $version]);
        } else {
            $this->out->line('grant ' . ($version ?? '(the extension is not loaded)'));
        }
        return 0;
    }
}
