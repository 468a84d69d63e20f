<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use DateTimeImmutable;
use PDO;

/** Seeded tables, users and policies, full of the values on which PHP and SQL disagree. */
final class RandomWorld
{
    private const UUID = '0b1c2d3e-0000-4000-8000-00000000000a';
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
        '09:30:00',
        '9007199254740993',
        self::UUID,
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

    private const TEXT_COLUMNS = ['name', 'code', 'latin', 'exact', 'wide', 'narrow'];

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
                'signed' => ['BIGINT', [-7, 7, 2 ** 53, 2 ** 53 + 1, PHP_INT_MAX]],
                'ratio' => ['DOUBLE', [0, 7, 7.5, 19.99]],
                'wide' => ['CHAR(36) COLLATE utf8mb4_unicode_ci', ['日本', '😀', '?', ...self::TEXTS]],
                'narrow' => ['VARCHAR(40) COLLATE utf8mb3_bin', ['日本', '?', ...self::TEXTS]],
                'fixed' => ['BINARY(16)', ['0123456789abcdef', str_repeat("\xfe", 16), '7']],
                'hour' => ['TIME', ['09:30:00', '02:30:00', '00:00:07']],
                'uid' => [Server::isMariaDb() ? 'UUID' : 'CHAR(36)', [self::UUID, strtr(self::UUID, 'a', 'b')]],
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
            $isIndexed = $name !== 'exact' && mt_rand(0, 3) > 0;
            $definitions[] = "`$name` $type" . ($this->isMysql() && $isIndexed ? ", KEY (`$name`)" : '');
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
        $most = '18446744073709551615';
        return self::pick([
            self::pick(self::TEXTS),
            self::pick(self::TEXTS),
            self::pick([0, 1, 7, 8, -7]),
            self::pick([7.5, 7.0, 19.99]),
            self::pick([true, false, null, [7]]),
            new DateTimeImmutable(self::pick(['2020-03-08 07:30Z', '2020-11-01 05:30Z'])),
            self::pick($this->isMysql() ? [2 ** 53 + 1, '7.45', $most, "0$most", '😀'] : [7]),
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

    /** A test on a row `o` of the other table. */
    private function test()
    {
        [$a, $b] = [$this->column(), $this->column()];
        [$a, $b] = self::pick([[$a, $a], [$a, $b], [$a, $b], ['name', $b], ['n', $b], ['id', 'n']]);
        $text = self::pick(array_values(array_intersect(array_keys($this->columns), self::TEXT_COLUMNS)));
        $field = "\$resource.$b" . self::pick(['', '', '', '', '', '/i', '/f', '/b', '/d']);
        $op = self::pick(['=', '=', '=', '<>', '<', '>=']);
        return self::pick([
            ...array_fill(0, 4, "o.$a $op $field"),
            "$field $op o.$a",
            "(o.$a = $field AND o.n <> \$user.n)",
            "(o.$a = ($field) OR o.$a IS NULL)",
            "o.$a IN ($field)",
            "o.$a $op \$user.x AND o.id <> \$resource.n",
            "o.$a IN (\$user.list)",
            "o.id = 1 AND $field IN (SELECT p.$a FROM others p WHERE p.id < 9)",
            "EXISTS (SELECT 1 FROM singles s WHERE s.n = o.n AND o.$a $op $field)",
            "o.id = 1 AND \$resource.name = 'red'",
            "o.n = \$resource.$b + 1",
            "\$resource.$text LIKE o.name",
            "LOWER(o.$text) = LOWER(\$resource.name)",
            ...(!$this->isMysql() ? [] : [
                "o.$a BETWEEN \$resource.$b AND \$resource.$a",
                "o.$a = COALESCE($field, NULL)",
                "(o.id, o.$a) = (\$resource.n, $field)",
                "CASE o.$a WHEN $field THEN 1 ELSE 0 END = 1",
                "FIND_IN_SET(\$resource.$b, o.$text)",
                "o.day = DATE(\$resource.$b)",
                "HEX(o.raw) = HEX(\$resource.$b)",
            ]),
        ]);
    }

    /** $anyShape adds statements that where() refuses. */
    public function statement($anyShape = false)
    {
        $numbers = array_values(array_intersect(array_keys($this->columns), ['n', 'flag', 'price', 'whole', 'bits']));
        $where = $this->test();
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
            "SELECT 1 FROM items o WHERE $where",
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
