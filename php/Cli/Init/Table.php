<?php

declare(strict_types=1);

namespace Grant\Cli\Init;

/**
 * A table, as the database describes it.
 *
 * @internal
 */
final class Table
{
    private const TIMESTAMPS = ['createdat', 'updatedat'];

    /**
     * @param list<array{name: string, type: string, nullable: bool}> $columns
     * @param list<string> $primary
     * @param list<ForeignKey> $foreignKeys
     */
    public function __construct(
        public readonly string $name,
        private readonly array $columns,
        public readonly array $primary,
        public readonly array $foreignKeys,
    ) {
    }

    /** @return list<string> */
    public function columnNames(): array
    {
        return array_column($this->columns, 'name');
    }

    /** A column's own spelling, which a foreign key need not use. */
    public function column(string $name): ?string
    {
        foreach ($this->columnNames() as $column) {
            if (strcasecmp($column, $name) === 0) {
                return $column;
            }
        }
        return null;
    }

    public function key(): ?string
    {
        return count($this->primary) === 1 ? $this->primary[0] : null;
    }

    /** @return array<string, int|null> The values of a row that is not soft-deleted. */
    public function whileNotDeleted(): array
    {
        $values = [];
        foreach ($this->columns as ['name' => $name, 'type' => $type, 'nullable' => $nullable]) {
            if ($nullable && in_array(self::loose($name), ['deletedat', 'deletedon'], true)) {
                $values[$name] = null;
            } elseif (self::marksDeletion($name) && !$nullable && preg_match('/int|bool|bit/i', $type) === 1) {
                $values[$name] = 0;
            }
        }
        return $values;
    }

    /** @return list<string> The columns that seem to mark a deleted row, in a way that their type does not tell. */
    public function unclearDeletionMarks(): array
    {
        $marks = array_filter($this->columnNames(), self::marksDeletion(...));
        return array_values(array_diff($marks, array_keys($this->whileNotDeleted())));
    }

    /**
     * Whether a row says no more than that the rows of these columns belong together. Any other column, such as
     * `accepted` or `deleted_at`, may say that they do not.
     *
     * @param list<string> $ends
     */
    public function onlyLinks(array $ends): bool
    {
        foreach (array_diff($this->columnNames(), $ends) as $column) {
            if ($column !== $this->key() && !in_array(self::loose($column), self::TIMESTAMPS, true)) {
                return false;
            }
        }
        return count($ends) === 2 && !in_array($this->key(), $ends, true);
    }

    private static function marksDeletion(string $column): bool
    {
        return in_array(self::loose($column), ['deletedat', 'deletedon', 'deleted', 'isdeleted'], true);
    }

    private static function loose(string $column): string
    {
        return strtolower(str_replace('_', '', $column));
    }
}
