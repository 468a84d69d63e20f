<?php

declare(strict_types=1);

namespace Grant\Cli\Init;

use Grant\Cli\Text;
use Grant\Cli\Unusable;
use PDO;

/**
 * Reads a database's tables and their keys. It reads no row of theirs.
 *
 * @internal
 */
final class Catalog
{
    /** Each statement starts with the table. A target in another database is named with that database. */
    private const MYSQL = [
        'tables' => "SELECT TABLE_NAME FROM information_schema.TABLES
            WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED')",
        'columns' => "SELECT TABLE_NAME, COLUMN_NAME, DATA_TYPE, IS_NULLABLE = 'YES' FROM information_schema.COLUMNS
            WHERE TABLE_SCHEMA = DATABASE() ORDER BY ORDINAL_POSITION",
        'primary' => "SELECT TABLE_NAME, COLUMN_NAME FROM information_schema.KEY_COLUMN_USAGE
            WHERE TABLE_SCHEMA = DATABASE() AND CONSTRAINT_NAME = 'PRIMARY' ORDER BY ORDINAL_POSITION",
        'foreign' => "SELECT TABLE_NAME, CONSTRAINT_NAME, COLUMN_NAME,
                CONCAT_WS('.', NULLIF(REFERENCED_TABLE_SCHEMA, DATABASE()), REFERENCED_TABLE_NAME),
                REFERENCED_COLUMN_NAME
            FROM information_schema.KEY_COLUMN_USAGE
            WHERE TABLE_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY ORDINAL_POSITION",
    ];

    private const SQLITE_TABLES = "(SELECT name FROM sqlite_master
        WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND sql NOT LIKE 'CREATE VIRTUAL %') t";

    private const SQLITE = [
        'tables' => 'SELECT t.name FROM ' . self::SQLITE_TABLES,
        'columns' => 'SELECT t.name, c.name, c.type, NOT c.`notnull` FROM ' . self::SQLITE_TABLES
            . ', pragma_table_xinfo(t.name) c ORDER BY c.cid',
        'primary' => 'SELECT t.name, c.name FROM ' . self::SQLITE_TABLES
            . ', pragma_table_info(t.name) c WHERE c.pk > 0 ORDER BY c.pk',
        'foreign' => 'SELECT t.name, k.id, k.`from`, k.`table`, k.`to` FROM ' . self::SQLITE_TABLES
            . ', pragma_foreign_key_list(t.name) k ORDER BY k.seq',
    ];

    /**
     * @return list<Table> In alphabetical order.
     * @throws Unusable
     */
    public static function read(PDO $database): array
    {
        $statements = self::statements($database);
        $columns = self::byTable($database, $statements['columns']);
        $primary = self::byTable($database, $statements['primary']);
        $foreign = self::byTable($database, $statements['foreign']);
        $tables = [];
        foreach (Text::sorted(Text::keys(self::byTable($database, $statements['tables']))) as $name) {
            $described = [];
            foreach ($columns[$name] ?? [] as [$column, $type, $nullable]) {
                $described[] = ['name' => $column, 'type' => $type, 'nullable' => $nullable === '1'];
            }
            $names = array_column($described, 'name');
            // MariaDB adds a hidden column to the key of a table that keeps its history.
            $key = array_values(array_intersect(array_column($primary[$name] ?? [], 0), $names));
            $tables[] = new Table($name, $described, $key, self::foreignKeys($foreign[$name] ?? []));
        }
        return $tables;
    }

    /** @return array{tables: string, columns: string, primary: string, foreign: string} */
    private static function statements(PDO $database): array
    {
        $driver = $database->getAttribute(PDO::ATTR_DRIVER_NAME);
        if ($driver === 'mysql' && Text::keys(self::byTable($database, 'SELECT DATABASE()')) === ['']) {
            throw new Unusable('the DSN names no database; add `;dbname=NAME`');
        }
        if ($driver === 'mysql') {
            $database->exec('SET NAMES utf8mb4');
        }
        return match ($driver) {
            'mysql' => self::MYSQL,
            'sqlite' => self::SQLITE,
            default => throw new Unusable('init reads MySQL, MariaDB and SQLite, and no other database'),
        };
    }

    /** @return array<array-key, list<list<string>>> Each row as text, under its first column. */
    private static function byTable(PDO $database, string $sql): array
    {
        $result = $database->query($sql) ?: throw new Unusable("the database's tables could not be read");
        $rows = [];
        /** @var list<scalar|null> $row */
        foreach ($result->fetchAll(PDO::FETCH_NUM) as $row) {
            $values = array_map(strval(...), $row);
            $rows[$values[0]][] = array_slice($values, 1);
        }
        return $rows;
    }

    /**
     * @param list<list<string>> $rows
     * @return list<ForeignKey>
     */
    private static function foreignKeys(array $rows): array
    {
        $parts = [];
        foreach ($rows as $row) {
            $parts[$row[0]][] = $row;
        }
        $keys = [];
        foreach ($parts as $part) {
            $targetColumns = array_values(array_diff(array_column($part, 3), ['']));
            $key = new ForeignKey(array_values(array_column($part, 1)), $part[0][2], $targetColumns);
            $keys[implode("\0", [...$key->columns, $key->target])] = $key;
        }
        ksort($keys, SORT_STRING);
        return array_values($keys);
    }
}
