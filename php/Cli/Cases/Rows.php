<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Text;
use Grant\Cli\Unusable;
use Grant\Inspector;
use PDO;
use PDOException;

/**
 * The `rows` of a cases file, in an SQLite database that lasts for the run.
 *
 * @internal
 * @phpstan-import-type Declaration from Inspector
 */
final class Rows
{
    public readonly PDO $database;

    /** @var array<array-key, Declaration> By name. */
    private readonly array $resources;

    /** @var list<array{table: string, columns: list<string>}> What the policy reads. */
    private readonly array $read;

    /** @var array<array-key, TableRows> By table. */
    private array $tables = [];

    /** @var list<string> The databases that tables may name, in lower case. */
    private array $attached = ['main', 'temp'];

    /** @throws Unusable */
    public function __construct(Members $file, Inspector $policy)
    {
        if (!extension_loaded('pdo_sqlite')) {
            $file->refuse("`rows` needs PHP's pdo_sqlite extension");
        }
        $this->database = new PDO('sqlite::memory:');
        $this->resources = array_column($policy->resources(), null, 'name');
        $this->read = $policy->columns();
        foreach ($file->object('rows') ?? [] as $name => $written) {
            $table = $this->resources[$name]['table'] ?? (string) $name;
            if (isset($this->tables[$table])) {
                $file->refuse('`rows` has the table ' . Text::quoted($table) . ' twice, once by its resource');
            }
            $this->tables[$table] = $rows = TableRows::read($file, (string) $name, $written);
            $columns = $this->columns($table, $rows);
            if ($columns === []) {
                $file->refuse('the table ' . Text::quoted($table) . ' has no column; write `{"columns": ["id"]}`');
            }
            try {
                $this->create($table, $columns, $rows);
            } catch (PDOException $error) {
                $file->refuse('the table ' . Text::quoted($table) . " could not be made: {$error->getMessage()}");
            }
        }
    }

    /**
     * The record that a case's `row` names by its key.
     *
     * @return array<mixed>
     */
    public function record(Members $case): array
    {
        $name = $case->text('resource');
        $resource = $this->resources[$name] ?? null;
        $table = $resource['table'] ?? null;
        if ($resource === null || $table === null || !isset($this->tables[$table])) {
            $case->refuse('`row` needs the `table` of ' . Text::quoted($name) . ' in the policy and in `rows`');
        }
        $key = $case->value('row');
        $keyColumn = $resource['columns'][$resource['key']] ?? $resource['key'];
        $hasKey = static fn (array $row): bool => $key !== null && ($row[$keyColumn] ?? null) === $key;
        $found = array_values(array_filter($this->tables[$table]->rows, $hasKey));
        if (count($found) !== 1) {
            $rows = Text::counted(count($found), 'row has', 'rows have');
            $wanted = Text::quoted($keyColumn) . ' ' . Text::json($key);
            $case->refuse("$rows the $wanted in " . Text::quoted($table));
        }
        $row = $found[0] + array_fill_keys($this->columns($table, $this->tables[$table]), null);
        $record = array_diff_key($row, array_flip($resource['columns']));
        foreach ($resource['columns'] as $field => $column) {
            $record[$field] = $row[$column] ?? null;
        }
        return $record;
    }

    /** @return list<string> Those that the rows have, and those that the policy reads. */
    private function columns(string $table, TableRows $rows): array
    {
        $columns = $rows->columns;
        foreach ($this->read as $read) {
            foreach ($read['table'] === $table ? $read['columns'] : [] as $column) {
                if (!in_array(strtolower($column), array_map(strtolower(...), $columns), true)) {
                    $columns[] = $column;
                }
            }
        }
        return $columns;
    }

    /** @param list<string> $columns */
    private function create(string $table, array $columns, TableRows $rows): void
    {
        $name = $this->attach($table);
        $define = static fn (string $column): string => self::quoted($column) . ' ' . $rows->type($column);
        $this->database->exec("CREATE TABLE $name (" . implode(', ', array_map($define, $columns)) . ')');
        foreach ($rows->rows as $row) {
            $values = array_map(static fn (string $column): mixed => $row[$column] ?? null, $columns);
            // PDO binds a float as text.
            $marks = array_map(static fn (mixed $value): string => is_float($value) ? 'CAST(? AS REAL)' : '?', $values);
            $insert = $this->database->prepare("INSERT INTO $name VALUES (" . implode(', ', $marks) . ')')
                ?: throw new PDOException('a row was refused');
            foreach ($values as $index => $value) {
                $type = is_int($value) || is_bool($value) ? PDO::PARAM_INT : PDO::PARAM_STR;
                $insert->bindValue($index + 1, is_float($value) ? Text::json($value) : $value, $type);
            }
            $insert->execute();
        }
    }

    /** The quoted name of a table. One such as `billing.invoices` gets its database. */
    private function attach(string $table): string
    {
        $parts = explode('.', $table, 2);
        if (count($parts) === 2 && !in_array(strtolower($parts[0]), $this->attached, true)) {
            $this->attached[] = strtolower($parts[0]);
            $this->database->exec("ATTACH ':memory:' AS " . self::quoted($parts[0]));
        }
        return implode('.', array_map(self::quoted(...), $parts));
    }

    private static function quoted(string $name): string
    {
        return '"' . str_replace('"', '""', $name) . '"';
    }
}
