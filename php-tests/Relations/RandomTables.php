<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use PDO;

/** Related tables with nulls, dangling keys and circles, whose keys are of one of several kinds. */
final class RandomTables
{
    /** The types of a key, and of a column that holds one. */
    public const KINDS = [
        'integers' => ['INT', 'INT'],
        'ids past 2^53' => ['BIGINT UNSIGNED', 'BIGINT UNSIGNED'],
        'integers held as text' => ['INT', 'VARCHAR(20)'],
        'text' => ['VARCHAR(20)', 'VARCHAR(20)'],
        'digits held as integers' => ['VARCHAR(20)', 'INT'],
        'bytes' => ['BINARY(16)', 'BINARY(16)'],
    ];
    public const SIZE = 7;
    private const HOLDERS = [
        'teams' => [],
        'projects' => ['team_id', 'folder_id'],
        'folders' => ['parent_id', 'project_id'],
        'tasks' => ['project_id', 'folder_id'],
        'labels' => [],
    ];

    /** Each table's rows, as PDO fetches them. */
    public $rows = [];
    private $isSqlite;

    public function __construct(private $kind, private PDO $pdo)
    {
        $this->isSqlite = $pdo->getAttribute(PDO::ATTR_DRIVER_NAME) === 'sqlite';
        [$key, $holder] = self::KINDS[$kind];
        $plain = ['a' => 'INT', 's' => 'VARCHAR(9)', 'gone' => 'INT'];
        foreach (self::HOLDERS as $table => $holders) {
            $this->fill(
                $table,
                ['id' => "$key PRIMARY KEY"] + array_fill_keys($holders, $holder) + $plain,
                self::SIZE,
                fn ($n)
                    => ['id' => $this->key($n)] + array_map($this->held(...), array_flip($holders)) + $this->plain(),
            );
        }
        $link = ['task_id' => $holder, 'label_id' => $holder, 's' => 'VARCHAR(9)'];
        $this->fill('label_task', $link, 14, fn () => [$this->held(), $this->held(), self::pick('x', 'x', 'X')]);
        $member = ['place' => 'VARCHAR(9)', 'record' => $holder, 'user_id' => 'INT', 'role' => 'VARCHAR(9)'];
        $this->fill('members', $member, 24, fn () => [
            self::pick('teams', 'projects', 'projects', 'folders'),
            $this->held(),
            mt_rand(1, 3),
            self::pick('viewer', 'viewer', 'editor', 'editor', 'Editor', 'member', null),
        ]);
    }

    public static function pick(...$choices)
    {
        return $choices[mt_rand(0, count($choices) - 1)];
    }

    public function key($n)
    {
        return match ($this->kind) {
            'ids past 2^53' => 2 ** 53 + $n,
            'text' => "k$n",
            'digits held as integers' => "$n",
            'bytes' => str_pad("\xff\x00$n", 16, "\x80"),
            default => $n,
        };
    }

    /** What a column may hold for a key: mostly one that exists, sometimes in another spelling. */
    public function held()
    {
        $key = $this->key(mt_rand(1, self::SIZE + 1));
        return match (true) {
            mt_rand(0, 7) === 0 => null,
            $this->kind === 'integers held as text' => self::pick("$key", "$key", "$key", "$key", "0$key", "{$key}up"),
            $this->kind === 'text' => self::pick($key, $key, $key, $key, strtoupper($key)),
            $this->kind === 'digits held as integers' => (int) $key,
            default => $key,
        };
    }

    /** Whether a value finds a row by a column; null if it is not of that column's type. */
    public function finds($value, $stored, $isKey)
    {
        if (str_contains(self::KINDS[$this->kind][$isKey ? 0 : 1], 'INT')) {
            return ctype_digit("$value") ? $stored === (int) $value : null;
        }
        $ignoresCase = !$this->isSqlite && $this->kind !== 'bytes';
        return $stored !== null && ($ignoresCase ? strcasecmp("$value", $stored) === 0 : "$value" === $stored);
    }

    private function plain()
    {
        return [
            'a' => self::pick(1, 1, 2, 2, 3, null),
            's' => self::pick('x', 'x', 'X', 'y', null),
            'gone' => self::pick(null, null, null, null, null, 1),
        ];
    }

    private function fill($table, $columns, $count, $row)
    {
        $declared = array_map(fn ($name, $type) => "$name $type", array_keys($columns), $columns);
        $declared = implode(', ', $this->isSqlite ? str_replace('BINARY(16)', 'BLOB', $declared) : $declared);
        $this->pdo->exec("DROP TABLE IF EXISTS $table");
        $this->pdo->exec("CREATE TABLE $table ($declared)");
        foreach (array_diff(array_keys($columns), ['id', 'gone']) as $column) {
            mt_rand(0, 4) && $this->pdo->exec("CREATE INDEX {$table}_$column ON $table ($column)");
        }
        $insert = $this->pdo->prepare("INSERT INTO $table VALUES (?" . str_repeat(', ?', count($columns) - 1) . ')');
        foreach (range(1, $count) as $n) {
            $insert->execute(array_values($row($n)));
        }
        $this->rows[$table] = $this->pdo->query("SELECT * FROM $table")->fetchAll(PDO::FETCH_ASSOC);
    }
}
