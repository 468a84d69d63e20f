<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;
use PDOException;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** A worker recalls a table's types for the first lists of its new instances. */
final class RecalledTypesTest extends TestCase
{
    private const STORED = [
        '7', '07', '7.0', '7 ', ' 7', '7up', '７', '7.4', '6.6', '55', '0', '1', '2', '2007', '', 'ann', 'Ann', 'ann ',
        'änn', '"ann"', '1e20', '2020-01-01', '0000-00-00', '00:00:07', '120', null,
    ];
    private const TYPES = [
        'TINYINT', 'BIGINT UNSIGNED', 'INT(5) ZEROFILL', 'DECIMAL(8, 2)', 'DECIMAL(8, 0)', 'FLOAT', 'DOUBLE', 'BIT(8)',
        'BIT(1)', 'YEAR', 'DATE', 'DATE NOT NULL', 'TIME', 'VARCHAR(20) COLLATE utf8mb4_unicode_ci', 'CHAR(20)',
        'VARCHAR(20) CHARSET latin1', 'VARCHAR(20) CHARSET utf16', 'VARBINARY(20)', 'BINARY(3)', 'JSON',
        'VARCHAR(20) COLLATE utf8mb4_bin', 'DATETIME',
        "ENUM('x', 'Ann', '07', '3', '4', '5', 'seventh')", "SET('x', 'Ann', 'y')",
    ];
    private const VALUES = [7, '7', 0, 1, '1', '07', 7.0, '', 'ann', 'x', '1e20', '2020-01-01', true, null];
    private const CONDITIONS = [
        '$resource.v = $user.v', '$resource.v in $user.list', '$resource.v = null | $user.v = $resource.v',
        '$resource.v != null & $resource.v = $user.v', '$resource.v != $user.v', '$resource.v > $user.v',
    ];

    /** @dataProvider recalledTypes */
    #[DataProvider('recalledTypes')]
    public function testAListByRecalledTypesIsExactAndAsksTheServerNothing($type, $value)
    {
        [$pdo, $table] = [self::connect(), 'exact' . crc32($type)];
        self::fill($pdo, $table, $type);
        foreach (array_slice(self::CONDITIONS, 0, 4) as $condition) {
            self::warm($pdo, $table, $condition);
            $asked = self::questions($pdo);
            self::where($pdo, $table, $condition, $value);
            $this->assertSame($asked + 1, self::questions($pdo), $condition);
        }
        foreach (self::CONDITIONS as $condition) {
            foreach (self::VALUES as $value) {
                self::warm($pdo, $table, $condition);
                $listed = self::listed($pdo, $table, self::where($pdo, $table, $condition, $value));
                $this->assertSame(self::granted($pdo, $table, $condition, $value), $listed, "$condition, $value");
            }
        }
    }

    /** @dataProvider recalledTypes */
    #[DataProvider('recalledTypes')]
    public function testSuchAListIsNoWiderOnceTheColumnHasAnotherType($type, $usual)
    {
        [$pdo, $table, $lists] = [self::connect(), 'altered' . crc32($type), []];
        self::fill($pdo, $table, $type);
        foreach (self::CONDITIONS as $condition) {
            foreach (self::VALUES as $value) {
                self::warm($pdo, $table, $condition);
                $asked = self::questions($pdo);
                $where = self::where($pdo, $table, $condition, $value);
                self::questions($pdo) === $asked + 1 && $lists[] = [$condition, $value, $where];
            }
        }
        $this->assertGreaterThan(8, count($lists));
        $this->assertContains($usual, array_column($lists, 1));
        $tooWide = [];
        foreach (self::TYPES as $newType) {
            foreach ($newType === 'JSON' ? [''] : ['', ', KEY (v)'] as $key) {
                self::fill($pdo, $table, $newType . $key);
                foreach ($lists as [$condition, $value, $where]) {
                    $granted = self::granted($pdo, $table, $condition, $value);
                    if (array_diff(self::listedUnlessRefused($pdo, $table, $where), $granted)) {
                        $tooWide[] = "$newType$key: $condition, " . var_export($value, true);
                    }
                }
            }
        }
        $this->assertSame([], $tooWide);
    }

    public static function recalledTypes()
    {
        return [['INT', 7], ['VARCHAR(20)', 'ann'], ["ENUM('x', 'ann')", 'ann']];
    }

    public function testATableThatKeepsChangingIsReadEachTime()
    {
        $pdo = self::connect();
        foreach (range(1, 4) as $ignored) {
            foreach (['INT', 'VARCHAR(20)'] as $type) {
                self::fill($pdo, 'changing', $type);
                foreach (range(1, 12) as $ignored) {
                    $listed = self::listed($pdo, 'changing', self::where($pdo, 'changing', self::CONDITIONS[0], 7));
                    $this->assertSame(self::granted($pdo, 'changing', self::CONDITIONS[0], 7), $listed);
                }
            }
        }
    }

    public function testAllElseThatNarrowsAListHoldsOnceTypesAreRecalled()
    {
        $pdo = Server::reset(
            'CREATE TABLE owned (id INT PRIMARY KEY, owner INT, editor INT, state VARCHAR(9))',
            "INSERT INTO owned VALUES (1, 7, 8, 'open'), (2, 7, 7, 'closed'), (3, 8, 7, 'open')",
        );
        $own = P::allow('$resource.owner = $user.id', 'id');
        $roles = [
            P::role('member', ['Article' => [$own], 'Note' => [$own]]),
            P::role('guest', ['Article' => [P::ban('$resource.state = closed')]]),
        ];
        $list = function ($user, $resource = 'Article', ...$options) use ($pdo, $roles) {
            $grant = P::load($roles, $pdo, ['Note' => '$resource.state = closed']);
            $where = $grant->where($user, $grant->mayAccess('member', 'read', $resource), 'owned', 'o', ...$options);
            return self::listed($pdo, 'owned o', $where);
        };
        foreach (range(1, 40) as $ignored) {
            $this->assertSame([1, 2], $list(P::USER));
            $this->assertSame([1, 2], $list((object) P::USER));
            $this->assertSame([2, 3], $list(P::USER, columns: ['owner' => 'o.editor']));
            $this->assertSame([2], $list(P::USER, 'Note'));
            $this->assertSame([1], $list(['id' => 7, 'roles' => ['member', 'guest']]));
            $this->assertSame([], $list(['id' => 7, 'role' => 'guest']));
            $this->assertSame([], $list(['role' => 'member']));
            $this->assertSame([], $list(P::USER, visible: ['state']));
        }
    }

    private static function connect()
    {
        $pdo = Server::reset("SET sql_mode = ''");
        $pdo->setAttribute(PDO::ATTR_EMULATE_PREPARES, false);
        return $pdo;
    }

    private static function fill($pdo, $table, $type)
    {
        $pdo->exec("DROP TABLE IF EXISTS $table");
        $pdo->exec("CREATE TABLE $table (id INT PRIMARY KEY, v $type) ENGINE InnoDB");
        $insert = $pdo->prepare("INSERT IGNORE INTO $table VALUES (?, ?)");
        $pdo->beginTransaction();
        foreach (self::STORED as $id => $value) {
            $isRefused = ($type === 'JSON' && json_decode($value ?? '0') === null)
                || (str_contains($type, 'latin1') && $value === '７');
            $isRefused || $insert->execute([$id, $value]);
        }
        $pdo->commit();
    }

    /** Each list that reads the types keeps them recalled for ten more seconds. */
    private static function warm($pdo, $table, $condition)
    {
        static $times = [];
        for ($count = isset($times["$table $condition"]) ? 1 : 40; $count > 0; $count--) {
            $times["$table $condition"] = self::where($pdo, $table, $condition, 7.5);
        }
    }

    /** With this one. */
    private static function questions($pdo)
    {
        return (int) $pdo->query("SHOW SESSION STATUS LIKE 'Questions'")->fetchAll(PDO::FETCH_NUM)[0][1];
    }

    private static function user($value)
    {
        return ['v' => $value, 'list' => [$value, is_string($value) && !is_numeric($value) ? 'x' : '2']] + P::USER;
    }

    private static function where($pdo, $table, $condition, $value)
    {
        $grant = P::member([P::allow($condition)], $pdo);
        return $grant->where(self::user($value), $grant->mayAccess('member', 'read', 'Article'), $table);
    }

    private static function listed($pdo, $table, $where)
    {
        ($select = $pdo->prepare("SELECT id FROM $table WHERE $where->sql ORDER BY id"))->execute($where->params);
        return $select->fetchAll(PDO::FETCH_COLUMN);
    }

    /** MySQL refuses to compare a date with other text. */
    private static function listedUnlessRefused($pdo, $table, $where)
    {
        try {
            return self::listed($pdo, $table, $where);
        } catch (PDOException $refusal) {
            return $refusal->errorInfo[1] === 1525 ? [] : throw $refusal;
        }
    }

    private static function granted($pdo, $table, $condition, $value)
    {
        $grant = P::member([P::allow($condition)]);
        $rows = $pdo->query("SELECT * FROM $table ORDER BY id")->fetchAll(PDO::FETCH_ASSOC);
        $isGranted = fn ($row) => $grant->can(self::user($value), 'read', 'Article', $row);
        return array_column(array_filter($rows, $isGranted), 'id');
    }
}
