<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\SchemaException;

/** @internal */
final class CheckCommand implements Command
{
    public function help(): string
    {
        $database = Database::HELP;
        return <<<TEXT
            Usage: grant check POLICY [OPTIONS]

            Lists a policy's errors and warnings. Given a database, it also has each SQL statement prepared, and
            looks for the tables, columns and indexes that `resources` needs.

            Options:
              --strict        Fail on warnings too
            $database
              --format NAME   text or json

            Exit codes: 0 no errors, 1 errors, 2 wrong usage or unusable input.
            TEXT;
    }

    public function syntax(): Syntax
    {
        return new Syntax(['POLICY'], ['strict', ...Database::OPTIONS]);
    }

    public function run(Arguments $arguments, Console $out): bool
    {
        $path = $arguments->required(0);
        $connection = Database::open($arguments);
        try {
            $inspector = PolicyFile::load($path, $connection)->inspector;
            $tables = $connection === null ? ['errors' => [], 'warnings' => []] : $inspector->checkResources();
            $errors = $connection === null ? [] : [...$tables['errors'], ...$inspector->checkStatements()];
            $warnings = [...$inspector->warnings(), ...$tables['warnings']];
            $sqlChecked = $connection !== null;
        } catch (SchemaException $refusal) {
            $errors = $refusal->problems === [] ? throw $refusal : $refusal->problems;
            $warnings = [];
            $sqlChecked = false;
        }
        $ok = $errors === [] && ($warnings === [] || !$arguments->has('strict'));
        if ($arguments->wantsJson()) {
            $out->json(['ok' => $ok, 'errors' => $errors, 'warnings' => $warnings, 'sqlChecked' => $sqlChecked]);
            return $ok;
        }
        foreach ($errors as $error) {
            $out->labelled('error', Style::Bad, $error['message']);
        }
        foreach ($warnings as $warning) {
            $out->labelled('warning', Style::Doubtful, $warning['message']);
        }
        $counts = Text::counted(count($errors), 'error') . ', ' . Text::counted(count($warnings), 'warning');
        $sql = $sqlChecked ? ' (SQL checked against the database)' : '';
        $out->line($ok ? Style::Good : Style::Bad, "$path: $counts$sql");
        return $ok;
    }
}
