<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Text;

/**
 * One table of a cases file: a list of objects, or `columns` with `values`.
 *
 * @internal
 */
final class TableRows
{
    /**
     * @param list<string> $columns
     * @param list<array<array-key, scalar|null>> $rows
     */
    private function __construct(public readonly array $columns, public readonly array $rows)
    {
    }

    /** @param Members $file For refusing. */
    public static function read(Members $file, string $name, mixed $written): self
    {
        $what = 'the table ' . Text::quoted($name) . ' of `rows`';
        if (!is_array($written)) {
            $file->refuse("$what must be a list of rows, or an object with `columns` and `values`");
        }
        $columns = [];
        if (!array_is_list($written)) {
            $table = $file->inner($written, $what, ['columns', 'values']);
            $columns = $table->names('columns') ?? $table->refuse('`columns` is missing');
            $written = self::named($table, $columns);
        }
        $rows = [];
        $seen = array_fill_keys($columns, true);
        foreach ($written as $index => $values) {
            $row = [];
            foreach ($file->asObject($values, 'row ' . ($index + 1) . " of $what") as $column => $value) {
                // What a JSON column would hold.
                $row[$column] = is_scalar($value) || $value === null ? $value : Text::json($value);
                $seen[$column] = true;
            }
            $rows[] = $row;
        }
        return new self(Text::keys($seen), $rows);
    }

    /** The type that the column's values suggest; none if they disagree, so that each stays as it is written. */
    public function type(string $column): string
    {
        $types = array_unique(array_map(get_debug_type(...), array_column($this->rows, $column)));
        $types = array_diff($types, ['null']);
        return match (true) {
            $types === [] => '',
            array_diff($types, ['int', 'bool']) === [] => 'INTEGER',
            array_diff($types, ['int', 'float']) === [] => 'NUMERIC',
            array_diff($types, ['string']) === [] => 'TEXT',
            default => '',
        };
    }

    /**
     * @param list<string> $columns
     * @return list<array<mixed>>
     */
    private static function named(Members $table, array $columns): array
    {
        if (count(array_unique($columns)) < count($columns)) {
            $table->refuse('`columns` repeats a name');
        }
        $lists = $table->has('values') ? $table->value('values') : [];
        $rows = [];
        foreach (is_array($lists) && array_is_list($lists) ? $lists : [null] as $values) {
            if (!is_array($values) || !array_is_list($values) || count($values) !== count($columns)) {
                $count = Text::counted(count($columns), 'value');
                $table->refuse("`values` must be a list of rows, each a list of $count");
            }
            $rows[] = array_combine($columns, $values);
        }
        return $rows;
    }
}
