<?php

declare(strict_types=1);

namespace Grant\Cli\Init;

use Grant\Cli\Text;

/**
 * The `resources` that some tables suggest. Only a foreign key makes a relation: what needs a guess becomes a note.
 *
 * @internal
 * @phpstan-type Link array{column: string, target: Table}
 */
final class Resources
{
    private const BOOKKEEPING = ['migrations', 'doctrine_migration_versions', 'phinxlog'];

    /** @var list<string> What was left to the reader. */
    public array $notes = [];

    /** @var array<array-key, Table> By name. */
    private array $tables = [];

    /** @var array<array-key, string> The resource of each table that has one. */
    private array $names = [];

    /** @var array<array-key, array<array-key, array<string, string>>> By table, then by name. */
    private array $relations = [];

    /** @param list<Table> $tables */
    public function __construct(array $tables)
    {
        foreach ($tables as $table) {
            if (!Naming::isUsable($table->name) || !Naming::isUsable($table->key() ?? 'id')) {
                $this->note($table, 'is left out, since a policy cannot name it or its key');
            } elseif (!in_array($table->name, self::BOOKKEEPING, true)) {
                $this->tables[$table->name] = $table;
            }
        }
        $links = array_map($this->links(...), $this->tables);
        $targets = array_column(array_column(array_merge(...array_values($links)), 'target'), 'name');
        foreach ($this->tables as $name => $table) {
            if (in_array($table->name, $targets, true) || !$table->onlyLinks(array_column($links[$name], 'column'))) {
                $wishes = [Naming::resource($table->name), Naming::studly($table->name)];
                $this->names[$name] = Naming::free($wishes, array_values($this->names));
            }
            $this->noteDoubts($table);
        }
        // A column's own name is the best, so those relations choose first.
        foreach (array_intersect_key($this->tables, $this->names) as $name => $table) {
            $this->addOnes($table, $links[$name]);
        }
        foreach ($this->tables as $name => $table) {
            if (isset($this->names[$name])) {
                $this->addManys($table, $links[$name]);
            } else {
                $this->addThrough($table, $links[$name][0], $links[$name][1]);
                $this->addThrough($table, $links[$name][1], $links[$name][0]);
            }
        }
    }

    /** @return array<array-key, array{keys: array<string, mixed>, relations: array<array-key, array<string, string>>}> */
    public function declared(): array
    {
        $declared = [];
        foreach ($this->names as $name => $resource) {
            $table = $this->tables[$name];
            $keys = ['table' => $table->name];
            $keys += in_array($table->key(), ['id', null], true) ? [] : ['key' => $table->key()];
            $keys += array_filter(['only' => $table->whileNotDeleted()]);
            $declared[$resource] = ['keys' => $keys, 'relations' => $this->relations[$name] ?? []];
        }
        return $declared;
    }

    /** @return list<Link> The foreign keys that a relation can follow. */
    private function links(Table $table): array
    {
        $links = [];
        foreach ($table->foreignKeys as $key) {
            $target = $this->table($key->target);
            $column = count($key->columns) === 1 ? $table->column($key->columns[0]) : null;
            $targetColumn = $target?->column($key->targetColumns[0] ?? $target?->key() ?? '');
            $cause = match (true) {
                $column === null => 'a relation follows one column',
                !Naming::isUsable($column) => 'a policy cannot name it',
                $target === null => Text::quoted($key->target) . ' is not among these tables',
                $targetColumn === null || $targetColumn !== $target->key()
                    => 'it does not hold the primary key of ' . Text::quoted($key->target),
                default => null,
            };
            if ($cause !== null) {
                $this->note($table, 'gets no relation by ' . Text::listed($key->columns) . ": $cause");
            } elseif ($column !== null && $target !== null) {
                $links[] = ['column' => $column, 'target' => $target];
            }
        }
        return $links;
    }

    /** SQLite lets a foreign key spell its target in any letter case. */
    private function table(string $name): ?Table
    {
        $isIt = static fn (Table $table): bool => strcasecmp($table->name, $name) === 0;
        return $this->tables[$name] ?? array_values(array_filter($this->tables, $isIt))[0] ?? null;
    }

    /** @param list<Link> $links */
    private function addOnes(Table $table, array $links): void
    {
        foreach ($links as ['column' => $column, 'target' => $target]) {
            $own = Naming::withoutId($column);
            $wishes = [$own, "{$own}_" . Naming::singular($target->name)];
            $wishes = $column === 'id' ? [Naming::singular($target->name)] : $wishes;
            $this->add($table, $wishes, ['one' => $this->names[$target->name], 'by' => $column]);
        }
    }

    /** @param list<Link> $links */
    private function addManys(Table $table, array $links): void
    {
        $counts = array_count_values(array_column(array_column($links, 'target'), 'name'));
        foreach ($links as ['column' => $column, 'target' => $target]) {
            $qualified = Naming::withoutId($column) . "_$table->name";
            $wishes = match (true) {
                $target === $table && strtolower(Naming::withoutId($column)) === 'parent' => ['children', $qualified],
                $target === $table, $counts[$target->name] > 1 => [$qualified],
                default => [$table->name, $qualified],
            };
            $this->add($target, $wishes, ['many' => $this->names[$table->name], 'by' => $column]);
        }
    }

    /**
     * @param Link $from
     * @param Link $to
     */
    private function addThrough(Table $link, array $from, array $to): void
    {
        $other = $to['target']->name;
        $end = Naming::withoutId($to['column']);
        // `watchers (task_id, user_id)` says more than `users` does; `label_task` says no more than `labels`.
        $isPlain = stripos($link->name, Naming::singular($other)) !== false;
        $wishes = match (true) {
            $from['target'] === $to['target'] => ["{$end}_$other", "{$link->name}_$end"],
            $isPlain => [$other, "{$link->name}_$other"],
            default => ["{$link->name}_$other"],
        };
        $relation = ['many' => $this->names[$other], 'through' => $link->name];
        $this->add($from['target'], $wishes, $relation + ['by' => $from['column'], 'to' => $to['column']]);
    }

    /**
     * @param non-empty-list<string> $wishes
     * @param array<string, string> $relation
     */
    private function add(Table $table, array $wishes, array $relation): void
    {
        $taken = [...$table->columnNames(), ...Text::keys($this->relations[$table->name] ?? [])];
        $this->relations[$table->name][Naming::free($wishes, $taken)] = $relation;
    }

    private function noteDoubts(Table $table): void
    {
        foreach ($table->unclearDeletionMarks() as $column) {
            $this->note($table, 'may mark deleted rows by ' . Text::quoted($column) . '; if so, add `only`');
        }
        foreach ($table->columnNames() as $column) {
            $id = str_ends_with($column, '_type') ? $table->column(substr($column, 0, -4) . 'id') : null;
            if ($id !== null) {
                $help = 'add a relation with `if` for each ' . Text::quoted($column);
                $this->note($table, 'may be polymorphic by ' . Text::quoted($id) . "; $help");
            }
        }
    }

    private function note(Table $table, string $text): void
    {
        $this->notes[] = 'the table ' . Text::quoted($table->name) . " $text";
    }
}
