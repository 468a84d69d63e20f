<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant;
use Grant\Cli\Init\Catalog;
use Grant\Cli\Init\Resources;
use Grant\Cli\Init\StartingPolicy;

/** @internal */
final class InitCommand implements Command
{
    public function help(): string
    {
        return <<<'TEXT'
            Usage: grant init [POLICY] [OPTIONS]

            Writes a starting policy, which grants nothing, to a new file: policy.json by default, or `-` to print it.
            Given a database, it declares each table under `resources`, with the relations of its foreign keys.

            Options:
              --dsn DSN       A MySQL, MariaDB or SQLite database, as PDO names it
              --user NAME     Its user; the password is read from GRANT_DB_PASSWORD
              --format NAME   text or json

            Exit codes: 0 written, 2 wrong usage, unusable input, or the file exists.
            TEXT;
    }

    public function syntax(): Syntax
    {
        return new Syntax([], Database::OPTIONS, optional: 1);
    }

    public function run(Arguments $arguments, Console $out): bool
    {
        $path = $arguments->operand(0) ?? 'policy.json';
        $database = Database::open($arguments);
        $resources = new Resources($database === null ? [] : Catalog::read($database));
        $declared = $resources->declared();
        $relations = array_sum(array_map(count(...), array_column($declared, 'relations')));
        $notes = $resources->notes;
        if ($database !== null && $relations === 0) {
            $notes[] = $declared === [] ? 'the database has no table' : 'no foreign key gave a relation; add your own';
        }
        $text = StartingPolicy::text($declared);
        // A file that would not load is not written.
        (new Grant())->fromJson($text);
        if ($path !== '-') {
            self::create($path, $text);
        }
        if ($arguments->wantsJson()) {
            $file = $path === '-' ? null : $path;
            $out->json(['ok' => true, 'file' => $file, 'policy' => json_decode($text), 'notes' => $notes]);
        } elseif ($path === '-') {
            $out->lines(rtrim($text));
        } else {
            foreach ($notes as $note) {
                $out->labelled('note', Style::Doubtful, $note);
            }
            $counts = Text::counted(count($declared), 'resource') . ', ' . Text::counted($relations, 'relation');
            $out->line(Style::Good, "Wrote $path: $counts. It grants nothing yet.");
        }
        return true;
    }

    /** @throws Unusable */
    private static function create(string $path, string $text): void
    {
        $file = Input::local($path);
        $refusal = static fn (string $cause): Unusable
            => new Unusable('cannot write ' . Text::quoted($path) . ": $cause");
        if (file_exists($file) || is_link($file)) {
            throw $refusal('it exists, and init never overwrites; name another file, or `-` to print the policy');
        }
        $stream = $path === '' ? false : @fopen($file, 'xb');
        if ($stream === false) {
            throw $refusal(is_dir(dirname($file)) ? 'it could not be created' : 'there is no such folder');
        }
        $isWhole = @fwrite($stream, $text) === strlen($text);
        if (!fclose($stream) || !$isWhole) {
            unlink($file);
            throw $refusal('writing failed');
        }
    }
}
