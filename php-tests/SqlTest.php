<?php

declare(strict_types=1);

namespace Grant\Tests;

use DateTimeImmutable;
use Grant;
use Grant\DatabaseException;
use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\DataProviderExternal;
use PHPUnit\Framework\TestCase;

final class SqlTest extends TestCase
{
    use Throws;

    public static function setUpBeforeClass(): void
    {
        Server::reset(
            'CREATE TABLE t (n INT, name VARCHAR(20), price DECIMAL(6,2), bit BIT(1), at DATETIME,
                big BIGINT UNSIGNED)',
            "INSERT INTO t VALUES (7, '7f3a', 0.1, 0, '2021-06-01 12:00:00', 18446744073709551615),
                (8, 'o''k | (fine', 0, 1, NULL, 9007199254740993), (0, '0', NULL, NULL, NULL, 0)",
        );
    }

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testStatementsHaveTheSameTruthOnEveryConnection($connect)
    {
        $user = [
            'name' => "o'k | (fine",
            'odd' => '7f3a',
            'ids' => [5, 8],
            'none' => [],
            'holed' => [8, null],
            'yes' => true,
            'at' => new DateTimeImmutable('2021-06-01 14:00:00 +02:00'),
            'price' => 0.1,
            'attack' => "x' OR 1=1 -- ",
            'big' => '18446744073709551615',
            'near' => 9007199254740992,
            'one' => '1',
            'empty' => null,
        ];
        $cases = [
            'SELECT * FROM t WHERE n = $user.id' => true,
            'select count(*) from t where n = 1;' => false,
            'SELECT n, name FROM t WHERE n = 0' => true,
            'SELECT n FROM t WHERE n = 0' => false,
            'SELECT name FROM t WHERE n = 0' => false,
            'SELECT name FROM t WHERE n = 7' => true,
            "SELECT ''" => true,
            'SELECT price FROM t WHERE n = 8' => false,
            'SELECT price FROM t WHERE n <> 7' => null,
            'SELECT price FROM t' => true,
            'SELECT sum(price) FROM t WHERE n = 1' => false,
            'SELECT (SELECT sum(n) FROM t WHERE n = 1)' => null,
            'SELECT bit FROM t WHERE n = 7' => false,
            'SELECT bit FROM t WHERE n = 8' => true,
            'SELECT max(bit) FROM t WHERE n = 7' => false,
            'SELECT coalesce(bit, bit) FROM t WHERE n = 7' => false,
            'SELECT max(n) + 40 FROM t' => true,
            'SELECT at FROM t WHERE n = 7' => true,
            'SELECT 0e0' => false,
            'SELECT 1 FROM t WHERE name = $user.id' => false,
            'SELECT 1 FROM t WHERE n = $user.odd/i' => null,
            'SELECT 1 FROM t WHERE name = "$user.name"' => true,
            'SELECT 1 FROM t WHERE name = $user.attack' => false,
            "SELECT 1 FROM t WHERE name = 'o\\'k | (fine' -- & ?\n AND /* ) :x */ (n & 8) > 0 # '" => true,
            'SELECT 1 FROM t WHERE n IN ($user.ids)' => true,
            'SELECT 1 FROM t WHERE n NOT IN ($user.none)' => null,
            'SELECT 1 FROM t WHERE n IN ($user.holed)' => null,
            'SELECT 1 FROM t WHERE n = $user.ids' => null,
            'SELECT 1 FROM t WHERE n <> $user.empty' => null,
            'SELECT 1 FROM t WHERE n <> $user.absent' => null,
            'SELECT 1 FROM t WHERE at = $user.at AND at < $now AND price = $user.price' => true,
            'SELECT 1 FROM t WHERE n = 7 + $user.yes' => true,
            'SELECT 1 FROM t WHERE big = $user.big/i' => true,
            'SELECT 1 FROM t WHERE big = $user.near' => false,
            'SELECT n FROM t ORDER BY n LIMIT $user.one/i' => false,
            'WITH c AS (SELECT n FROM t) SELECT count(*) FROM c' => true,
            'SELECT 1--1 = 3' => false,
            '!(SELECT 0) & (SELECT 0 | SELECT 1;)' => true,
            "SELECT JSON_EXTRACT('{\"a\": 0}', '$.a')" => false,
        ];
        $connection = $connect();
        foreach ($cases as $statement => $truth) {
            $this->assertSame($truth, P::truth($statement, [], $user, $connection), $statement);
        }
    }

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testALimitHoldsWhileTheSumOfTheRowsIsBelowItsAmount($connect)
    {
        $connection = $connect();
        $holds = fn ($amount, $rule) => P::member([P::limited($amount, $rule)], $connection)->can(
            P::USER,
            'read',
            'Article',
        );
        $tenths = implode(' UNION ALL ', array_fill(0, 10, 'SELECT 0.1'));
        foreach (
            [
            'SELECT * FROM t' => 3,
            'SELECT n FROM t' => 15,
            'SELECT count(*) FROM t GROUP BY n' => 3,
            $tenths => 1,
            ] as $rule => $sum
        ) {
            $this->assertSame([false, true], [$holds($sum, $rule), $holds($sum + 1, $rule)], $rule);
        }
        foreach (
            [
            'SELECT price FROM t',
            'SELECT 1e30',
            'SELECT big FROM t',
            'SELECT count(*) FROM t WHERE n = $user.x',
            ] as $rule
        ) {
            $this->assertFalse($holds(PHP_INT_MAX, $rule), $rule);
        }
        $this->assertTrue($holds(1, 'SELECT sum(n) FROM t WHERE n = 1'));
    }

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testAFailingStatementThrowsAndTheNextOneWorks($connect)
    {
        $connection = $connect();
        $error = $this->thrown(
            DatabaseException::class,
            fn () => P::truth('SELECT 1 FROM gone', [], [], $connection),
            'gone',
        );
        $this->assertSame(1146, $error->getCode());
        $failsLate = 'SELECT (SELECT 0 FROM t b WHERE b.n <= a.n) FROM t a ORDER BY n';
        $this->thrown(DatabaseException::class, fn () => P::truth($failsLate, [], [], $connection), 'more than 1 row');
        $this->assertTrue(P::truth('SELECT 1', [], [], $connection));
    }

    public function testAStatementRunsOnlyIfItCanChangeTheAnswer()
    {
        $can = fn (...$policies) => P::member($policies)->can(P::USER, 'read', 'Article');
        $this->assertTrue($can(P::allow('(SELECT 1 & any) | (SELECT 2 | $user.id = 7)')));
        $this->assertFalse($can(P::allow('SELECT 1 & $user.absent = 1')));
        $this->assertFalse($can(P::ban('SELECT 1 | $user.absent = 1'), P::allow()));
        $this->assertTrue($can(P::limited(5, 'SELECT 9 | $user.id = 7')));
        $this->assertTrue($can(P::limited(-1, 'SELECT 9')));
        $this->thrown(DatabaseException::class, fn () => $can(P::ban('SELECT 1'), P::allow()), 'no connection');
    }

    public function testACallsConnectionOverridesTheInstances()
    {
        $grant = P::member([P::allow('SELECT 1 FROM t')], new PDO('sqlite::memory:'));
        $this->assertTrue($grant->can(P::USER, 'read', 'Article', connection: Server::mysqli()));
        $this->thrown(DatabaseException::class, fn () => $grant->can(P::USER, 'read', 'Article'), 'no such table');
    }

    public function testAStatementIsPreparedOnceAndAnswersAnewEachTime()
    {
        foreach (
            [
            Server::pdo([PDO::ATTR_EMULATE_PREPARES => false]),
            Server::mysqli(),
            Server::own(),
            ] as $n => $connection
        ) {
            $grant = P::member([P::allow("SELECT count(*) once_$n FROM t WHERE n = \$resource.n")], $connection);
            $ask = function () use ($grant) {
                $answers = array_map(fn ($n) => $grant->can(P::USER, 'read', 'Article', compact('n')), [7, 1, 8]);
                $this->assertSame([true, false, true], $answers);
            };
            // One query asks for the column's type, again if a second has gone by.
            $this->assertContains(Server::count($ask, ['stmt_prepare']), [2, 3]);
        }
    }

    public function testSqliteGetsNumbersAsNumbers()
    {
        $truth = fn ($v) => P::truth('SELECT 3 < $user.v', [], compact('v'), new PDO('sqlite::memory:'));
        $this->assertSame([false, false, false, true, true, null], array_map($truth, [2, 2.5, true, 4, 3.5, NAN]));
    }

    public static function refused()
    {
        return [
            ['SELECT 1; SELECT 2',                          'one statement'],
            ['SELECT 1 INTO @a',                            'read-only'],
            ['SELECT 1 FROM t FOR UPDATE',                  'read-only'],
            ['WITH c AS (SELECT 1) DELETE FROM t',          'read-only'],
            ['SELECT 1 FROM t LOCK IN SHARE MODE',          'read-only'],
            ["SELECT GET_LOCK('a', 1)",                     'read-only'],
            ['SELECT @a := 1',                              'read-only'],
            ['SELECT 1 /*!, 2 */',                          'comment'],
            ['SELECT ?',                                    'reference'],
            ['SELECT :id',                                  'reference'],
            ['SELECT `a?`',                                 'PDO'],
            ['SELECT `$user.id`',                           'value'],
            ["SELECT 'to \$user.name'",                     'CONCAT'],
            ["SELECT '\$user.a \$user.b'",                  'CONCAT'],
            ["SELECT '\$usr.id'",                           '`$user`'],
            ['SELECT count(*) n, 1 FROM t',                 'aggregate'],
            ['SELECT 1, 2 UNION (SELECT 1, max(n) FROM t)', 'aggregate'],
            ['SELECT 1 FROM t WHERE ($user.a) < ($user.b)', 'as text'],
            ['SELECT $now BETWEEN a AND $user.b',           'as text'],
            ['SELECT $user.a IN (1, $user.b)',              'as text'],
            ['SELECT (1',                                   'never closed'],
            ["SELECT 'a",                                   'never closed'],
            ['SELECT',                                      'nothing'],
            ['WITH c',                                      'SELECT is missing'],
            ['(SELECT count(*) FROM t) > 3',                'expected'],
        ];
    }

    /** @dataProvider refused */
    #[DataProvider('refused')]
    public function testAnUnsafeOrMisleadingStatementIsRefusedAtLoad($statement, $mention)
    {
        $this->thrown(SchemaException::class, fn () => P::member([P::allow($statement)]), $mention);
    }

    public function testTheInspectorFindsStatementsThatTheServerRefuses()
    {
        $policies = [
            P::allow('SELECT 1 FROM t LIMIT $user.n/i'),
            P::limited(1, 'any & SELECT nme FROM t WHERE n = $user.id'),
        ];
        $problems = (new Grant\Inspector(P::member($policies, Server::pdo())))->checkStatements();
        $this->assertSame(['role `member`, resource `Article`, policy 2, rule'], array_column($problems, 'place'));
        $this->assertStringContainsString('nme', $problems[0]['cause']);
    }
}
