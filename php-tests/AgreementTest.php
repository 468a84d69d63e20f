<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\RandomWorld;
use Grant\Tests\Support\Server;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** Seeded properties: every way to ask gives the answer of can(). GRANT_SEED and GRANT_ROUNDS widen the search. */
final class AgreementTest extends TestCase
{
    protected function setUp(): void
    {
        date_default_timezone_set('America/New_York');
    }

    protected function tearDown(): void
    {
        date_default_timezone_set('UTC');
    }

    public static function databases()
    {
        return Server::connections() + ['SQLite' => [fn () => null]];
    }

    /** The world, a connection to read it with, and the one for Grant. */
    private function world($connect)
    {
        $pdo = $connect() === null ? new PDO('sqlite::memory:') : Server::reset("SET sql_mode = ''");
        $seed = crc32(static::class . $this->dataName()) + (int) getenv('GRANT_SEED');
        return [new RandomWorld($seed, $pdo), $pdo, $connect() ?? $pdo];
    }

    private static function rounds($usual)
    {
        return range(1, (int) getenv('GRANT_ROUNDS') ?: $usual);
    }

    private static function granted($grant, $user, $rows)
    {
        return array_column(array_filter($rows, fn ($row) => $grant->can($user, 'read', 'Article', $row)), 'id');
    }

    /** Null for what has no exact form in SQL: a DOUBLE's digits, text as a time, a date in another zone. */
    private function where($grant, $user, $alias)
    {
        try {
            $permission = $grant->mayAccess($user['role'] ?? $user['roles'], 'read', 'Article');
            return $grant->where($user, $permission, 'items', $alias);
        } catch (InputException $refusal) {
            $this->assertMatchesRegularExpression('/`ratio`|for a time|for text|a zone/', $refusal->getMessage());
            return null;
        }
    }

    private function assertWhereAgrees($schema, $user, $rows, $pdo, $connection)
    {
        $grant = (new Grant($connection))->setSchema($schema);
        if (!$where = $this->where($grant, $user, 'a')) {
            return;
        }
        $select = $pdo->prepare("SELECT a.id FROM items a WHERE $where->sql ORDER BY a.id");
        $select->execute($where->params);
        [$expected, $found] = [self::granted($grant, $user, $rows), $select->fetchAll(PDO::FETCH_COLUMN)];
        $first = $rows[(current([...array_diff($expected, $found), ...array_diff($found, $expected)]) ?: 1) - 1];
        $case = json_encode([$schema, $user, $first, $where], JSON_INVALID_UTF8_SUBSTITUTE);
        $this->assertSame(implode(' ', $expected), implode(' ', $found), $case);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testWhereSelectsTheRowsThatCanGrantsForOneCondition($connect)
    {
        [$world, $pdo, $connection] = $this->world($connect);
        $rows = $world->rows();
        foreach (self::rounds(400) as $round) {
            $condition = $round % 2 ? $world->condition(0) : "!({$world->condition(0)})";
            $schema = ['accesscontrol' => [P::role('a', ['Article' => [P::allow($condition)]])]];
            $this->assertWhereAgrees($schema, ['roles' => ['a']] + $world->user(), $rows, $pdo, $connection);
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testWhereSelectsTheRowsThatCanGrantsThroughOrderBansRolesLimitsAndRequire($connect)
    {
        [$world, $pdo, $connection] = $this->world($connect);
        $rows = $world->rows();
        foreach (self::rounds(60) as $round) {
            $this->assertWhereAgrees($world->schema(), $world->user(), $rows, $pdo, $connection);
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testBatchedStatementsAnswerAsSingleOnesDo($connect)
    {
        [$world, , $connection] = $this->world($connect);
        $rows = $world->rows();
        foreach (self::rounds(100) as $round) {
            [$statement, $user] = [$world->statement(true), ['role' => 'member'] + $world->user()];
            $policy = [P::allow($statement), P::allow("!($statement)"), P::limited(mt_rand(1, 8), $statement)][$round
                % 3];
            $grant = P::member([$policy], $connection);
            $this->assertSame(
                implode(' ', self::granted($grant, $user, $rows)),
                implode(' ', array_column(
                    $grant->accessAll($user, $grant->mayAccess('member', 'read', 'Article'), $rows),
                    'id',
                )),
                json_encode([$policy, $user['n']]),
            );
        }
    }

    /** Most of this is about warnings, which a strict UPDATE turns into errors. */
    public function testAnUpdateChangesTheRowsThatCanGrants()
    {
        date_default_timezone_set('UTC');
        [$world, , $pdo] = $this->world(fn () => Server::pdo([PDO::ATTR_EMULATE_PREPARES => false]));
        $pdo->exec("SET sql_mode = 'STRICT_ALL_TABLES'");
        $rows = $world->rows();
        foreach (self::rounds(300) as $round) {
            $condition = $round % 2 ? $world->condition(0) : "!({$world->condition(0)})";
            [$grant, $user] = [P::member([P::allow($condition)], $pdo), ['role' => 'member'] + $world->user()];
            $where = $this->where($grant, $user, null);
            $pdo->beginTransaction();
            $where && $pdo->prepare("UPDATE items SET id = id + 1000 WHERE $where->sql")->execute($where->params);
            $changed = $pdo->query('SELECT id - 1000 FROM items WHERE id > 1000 ORDER BY id');
            $changed = $changed->fetchAll(PDO::FETCH_COLUMN);
            $pdo->rollBack();
            $where && $this->assertSame(self::granted($grant, $user, $rows), $changed, $condition);
        }
    }

    public function testExplainTheListenerAndAccessAgreeWithCan()
    {
        [$world, , $connection] = $this->world(fn () => null);
        $rows = array_slice($world->rows(), 0, 20);
        foreach (self::rounds(100) as $round) {
            [$grant, $user] = [(new Grant($connection))->setSchema($world->schema()), $world->user()];
            $permission = $grant->mayAccess($user['roles'], 'read', 'Article');
            $heard = (clone $grant)->onDecision(function ($decision) use (&$last) {
                $last = $decision;
            });
            foreach ($rows as $row) {
                $allowed = $grant->can($user, 'read', 'Article', $row);
                $decision = $grant->explain($user, 'read', 'Article', $row);
                $this->assertSame(
                    array_fill(0, 4, $allowed),
                    [
                        $decision->allowed,
                        $grant->access($user, $permission, $row) !== null,
                        $heard->can($user, 'read', 'Article', $row),
                        $last->allowed,
                    ],
                );
                $this->assertMatchesRegularExpression(
                    $allowed ? '/^allowed by role/' : '/^denied: \S/',
                    $decision->message,
                );
            }
        }
    }
}
