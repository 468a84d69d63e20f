<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use DateTimeImmutable;
use PDO;

/** Seeded tables, users and policies, full of the values on which PHP and SQL disagree. */
final class RandomWorld
{
    private const TEXTS = [
        'red',
        'Red',
        'red ',
        'réd',
        '',
        ' ',
        '7',
        '07',
        '7.0',
        '7.50',
        '7abc',
        ' 7',
        "7\n",
        '-0',
        '-7',
        '1e1',
        '0',
        '1',
        'true',
        'TRUE',
        'false',
        '8',
        'a%',
        '2020-03-08',
        '2020-03-08 02:30:00',
        '2020-03-08T07:30:00Z',
        '2020-02-30',
        '2020-03-08T03:30:00-04:00',
        '2020-11-01 01:30',
        '2020-03-08 03:30:00.5',
        '2020-03-08t03:30',
        '2020-03-08 24:00',
    ];
    private const DATES = [
        '2020-03-08 00:00:00',
        '2020-03-08 02:30:00',
        '2020-03-08 03:30:00',
        '2020-11-01 01:30:00',
        '2020-11-01 02:00:00',
        '2019-07-14 09:30:00',
        '0000-00-00 00:00:00',
        '2020-00-10 00:00:00',
    ];

    private $columns;

    public function __construct(
        $seed,
        private PDO $pdo,
    ) {
        mt_srand($seed);
        $this->columns = [
            'n' => ['INT', [0, 1, 7, 8, -7, 10]],
            'flag' => ['TINYINT(1)', [0, 1, 2]],
            'name' => ['VARCHAR(40)', self::TEXTS],
            'code' => ['VARCHAR(40)', self::TEXTS],
        ];
        $this->columns += !$this->isMysql()
            ? ['loose' => ['', [7, 7.5, 1, 0, ...self::TEXTS]]]
            : [
                'big' => ['BIGINT UNSIGNED', [0, 1, 7, 2 ** 53, 2 ** 53 + 1, PHP_INT_MAX, '18446744073709551615']],
                'price' => ['DECIMAL(8,2)', [0, 1, 7, '7.5', '-7', '19.99']],
                'whole' => ['DECIMAL(20,0)', [0, 1, 7, 2 ** 53 + 1]],
                'latin' => ['VARCHAR(40) CHARACTER SET latin1', self::TEXTS],
                'exact' => ['TEXT COLLATE utf8mb4_bin', self::TEXTS],
                'raw' => ['VARBINARY(40)', ["\xff", ...self::TEXTS]],
                'state' => ["ENUM('red', '7', '1')", ['red', '7', '1']],
                'day' => ['DATE', ['2020-03-08', '2020-11-01', '2019-07-14', '0000-00-00']],
                'at' => ['DATETIME', self::DATES],
                'fine' => ['DATETIME(3)', ['2020-03-08 03:30:00.5', ...self::DATES]],
                'bits' => ['BIT(8)', [0, 1, 7, 48]],
            ];
        $this->create('items', 60);
        $this->create('others', 25);
        $pdo->exec('CREATE TABLE singles (n INT)');
        $pdo->exec('INSERT INTO singles VALUES (0), (1), (7), (7)');
    }

    public static function pick($choices)
    {
        return $choices[mt_rand(0, count($choices) - 1)];
    }

    private function isMysql()
    {
        return $this->pdo->getAttribute(PDO::ATTR_DRIVER_NAME) === 'mysql';
    }

    private function create($table, $rows)
    {
        $definitions = ['id INT PRIMARY KEY'];
        foreach ($this->columns as $name => [$type]) {
            // Through an index MariaDB rounds '7.5' to a column's 8, so one statement would have two answers.
            $isIndexed = $table === 'items' ? $name !== 'exact' : $name === 'name';
            $definitions[] = "$name $type" . ($this->isMysql() && $isIndexed ? ", KEY ($name)" : '');
        }
        $this->pdo->exec("CREATE TABLE $table (" . implode(', ', $definitions) . ')');
        for ($id = 1; $id <= $rows; $id++) {
            $literal = fn ($value) => is_string($value) ? $this->pdo->quote($value) : $value;
            $cell = fn ($column) => mt_rand(0, 7) ? $literal(self::pick($column[1])) : 'NULL';
            $this->pdo->exec(
                "INSERT INTO $table VALUES ($id, " . implode(', ', array_map($cell, $this->columns)) . ')',
            );
        }
    }

    public function rows()
    {
        return $this->pdo->query('SELECT * FROM items ORDER BY id')->fetchAll(PDO::FETCH_ASSOC);
    }

    private function value()
    {
        return self::pick([
            self::pick(self::TEXTS),
            self::pick(self::TEXTS),
            self::pick([0, 1, 7, 8, -7]),
            self::pick([7.5, 7.0, 19.99]),
            self::pick([true, false, null, [7]]),
            new DateTimeImmutable(self::pick(['2020-03-08 07:30Z', '2020-11-01 05:30Z'])),
            self::pick($this->isMysql() ? [2 ** 53 + 1, '18446744073709551615', '018446744073709551615', '😀'] : [7]),
        ]);
    }

    public function user()
    {
        return [
            'roles' => self::pick([['a'], ['b'], ['a', 'b'], ['b', 'c'], ['c', 'a', 'b']]),
            'x' => $this->value(),
            'y' => $this->value(),
            'n' => self::pick([0, 1, 7, '7']),
            'list' => array_map(fn () => $this->value(), array_fill(0, mt_rand(0, 3), 0)),
        ];
    }

    private function column()
    {
        return self::pick(array_keys($this->columns));
    }

    private function operand()
    {
        return self::pick([
            '$user.x',
            '$user.y',
            '$user.x',
            '$user.missing',
            '$resource.' . $this->column(),
            "'" . self::pick(self::TEXTS) . "'",
            self::pick(['7/i', '0/i', '-7/i', '7.5/f', '19.99/f', 'true', 'false', 'null', '$now']),
            self::pick(['2020-03-08', '2020-03-08 03:30:00', '2020-11-01 01:30:00', '2020-11-01T01:30:00-05:00'])
                . '/d',
        ]);
    }

    /** $anyShape adds statements that where() refuses. */
    public function statement($anyShape = false)
    {
        $plain = array_values(array_diff(array_keys($this->columns), ['latin', 'raw']));
        $numbers = array_values(array_intersect($plain, ['n', 'flag', 'price', 'whole', 'bits']));
        [$a, $b] = [self::pick($plain), self::pick($plain)];
        [$a, $b] = self::pick([[$a, $a], [$a, $b], ['name', $b], ['n', 'name'], ['id', 'n']]);
        $dates = ['day', 'at', 'fine'];
        if (!$anyShape && ($a === 'bits' || in_array($a, $dates) && !in_array($b, $dates))) {
            $a = 'name';
        }
        $where = self::pick([
            "o.$a = \$resource.$b",
            "\$resource.$b = o.$a",
            "o.$a = \$resource.$b AND o.n <> \$user.n",
            "o.n > \$resource.n/i",
            "o.id = \$resource.name/i",
            'o.n = $user.n',
            "o.$a IN (\$resource.$b)",
            "o.id = 1 AND \$resource.name = 'red'",
        ]);
        $from = self::pick(['others o', 'others o', 'others o JOIN items i ON i.id = o.id']);
        $list = self::pick([
            '*',
            '1',
            'count(*)',
            'COUNT(o.n) AS c',
            'o.' . $this->column(),
            'o.id, o.n',
            'sum(o.' . self::pick($numbers) . ')',
            'max(o.' . self::pick([...$numbers, 'name']) . ') m',
        ]);
        return self::pick([
            ...array_fill(0, 8, "SELECT $list FROM $from WHERE $where"),
            'SELECT * FROM singles WHERE n = $resource.n',
            "SELECT EXISTS (SELECT 1 FROM $from WHERE $where)",
            ...(
                $anyShape
                    ? [
                        "SELECT o.n FROM $from WHERE $where ORDER BY o.id LIMIT 1",
                        "SELECT DISTINCT o.flag FROM $from WHERE $where",
                        "SELECT count(*) FROM $from WHERE $where GROUP BY o.flag HAVING count(*) > 1",
                        "WITH c AS (SELECT o.n FROM $from WHERE $where) SELECT 1 FROM c",
                        "SELECT o.n FROM $from WHERE $where UNION SELECT 0",
                        "SELECT * FROM $from WHERE $where LIMIT 1 OFFSET 1",
                    ] : []
            ),
        ]);
    }

    public function condition($depth = 2)
    {
        $field = '$resource.' . $this->column();
        $op = self::pick(['=', '=', '!=', '<', '<=', '>', '>=']);
        return match (mt_rand(0, $depth > 0 ? 10 : 6)) {
            0, 1, 2 => "$field $op {$this->operand()}",
            3 => self::pick(["{$this->operand()} $op $field", "\$user.x $op {$this->operand()}"]),
            4 => $field
                . self::pick([' in ', ' not in '])
                . self::pick(['$user.list', "({$this->operand()}, red, 7/i)"]),
            5, 6 => $this->statement(),
            7, 8 => "!({$this->condition($depth - 1)})",
            9 => "({$this->condition($depth - 1)} & {$this->condition($depth - 1)})",
            10 => "({$this->condition($depth - 1)} | {$this->condition($depth - 1)})",
        };
    }

    private function policy()
    {
        return match (mt_rand(0, 7)) {
            0, 1 => Policies::ban($this->condition(1)),
            2 => Policies::limited(mt_rand(1, 8), self::pick([$this->statement(), '$resource.' . $this->column()])),
            default => Policies::allow($this->condition()),
        };
    }

    public function schema()
    {
        $role = fn ($name, $parent) => Policies::role(
            $name,
            ['Article' => array_map(fn () => $this->policy(), range(0, mt_rand(0, 2)))],
            $parent,
        );
        return [
            'accesscontrol' => [$role('a', null), $role('b', self::pick([null, 'a'])), $role('c', null)],
            'require' => mt_rand(0, 4) ? [] : ['Article' => $this->condition(0)],
        ];
    }
}
