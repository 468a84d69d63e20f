<?php

declare(strict_types=1);

namespace Grant\Tests;

use DomainException;
use Grant\DatabaseException;
use Grant\DeniedException;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\DataProviderExternal;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;

final class PerformTest extends TestCase
{
    use Throws;

    private const QUOTA = 'SELECT count(*) FROM notes WHERE authorId = $user.id AND at < $now';

    protected function setUp(): void
    {
        Server::reset("CREATE TABLE notes (authorId INT, at DATETIME DEFAULT '2020-01-01')");
    }

    private static function perform($connection, $work, $rule = self::QUOTA, $user = P::USER)
    {
        $grant = P::member([P::limited(2, $rule, 'id')], $connection);
        return $grant->perform($user, $grant->mayAccess('member', 'read', 'Article'), ['id' => 1, 'x' => 2], $work);
    }

    /** Whether another request would have to wait. */
    private static function isLocked($id = 7, $rule = self::QUOTA)
    {
        $program = <<<'PHP'
            $grant = P::member([P::limited(9, $argv[2])], Server::pdo())->withLockTimeout(0);
            try {
                $permission = $grant->mayAccess('member', 'read', 'Article');
                $grant->perform(['id' => $argv[1]] + P::USER, $permission, [], fn () => 0);
            } catch (Grant\DatabaseException $e) {
                exit(str_contains($e->getMessage(), 'timed out') ? 'locked' : $e->getMessage());
            }
            echo 'free';
            PHP;
        return ['locked' => true, 'free' => false][self::finish(self::start($program, (string) $id, $rule))];
    }

    private static function start($program, ...$arguments)
    {
        $prelude = sprintf('use Grant\Tests\Support\{Policies as P, Server}; require %s;', var_export(
            __DIR__ . '/bootstrap.php',
            true,
        ));
        return [
            proc_open([PHP_BINARY, '-r', $prelude . $program, ...$arguments], [1 => ['pipe', 'w']], $pipes),
            $pipes[1],
        ];
    }

    private static function finish($child)
    {
        return stream_get_contents($child[1]);
    }

    public static function databases()
    {
        return [['PDO'], ['mysqli'], ['own'], ['SQLite']];
    }

    /**
     * @dataProvider databases
     * @group external
     */
    #[DataProvider('databases')]
    #[Group('external')]
    public function testTwentyFourParallelRequestsCreateExactlyFiveRows($kind)
    {
        $file = tempnam(sys_get_temp_dir(), 'grant');
        $pdo = $kind === 'SQLite' ? new PDO("sqlite:$file") : Server::pdo();
        $pdo->exec("CREATE TABLE IF NOT EXISTS notes (authorId INT, at VARCHAR(20) DEFAULT '2020-01-01')");
        $program = <<<'PHP'
            $pdo = $argv[1] === 'SQLite' ? new PDO("sqlite:$argv[2]") : Server::pdo();
            $connection = (Server::connections()[$argv[1]][0] ?? fn () => $pdo)();
            $grant = P::member([P::limited(5, $argv[3])], $connection)->withLockTimeout(120);
            try {
                $grant->perform(P::USER, $grant->mayAccess('member', 'read', 'Article'), [], function () use ($pdo) {
                    usleep(100000);
                    $pdo->exec('INSERT INTO notes (authorId) VALUES (7)');
                });
                echo 'done';
            } catch (Grant\DeniedException) {
                echo 'denied';
            }
            PHP;
        $children = array_map(fn () => self::start($program, $kind, $file, self::QUOTA), range(1, 24));
        $this->assertEquals(['done' => 5, 'denied' => 19], array_count_values(array_map(self::finish(...), $children)));
        $this->assertSame(5, $pdo->query('SELECT count(*) FROM notes')->fetchColumn());
        array_map('unlink', glob("$file*"));
    }

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testTheLockCoversOneUsersWorkAndEndsWithIt($connect)
    {
        $connection = $connect();
        $during = fn ($fields) => [$fields, self::isLocked('07'), self::isLocked(8)];
        $this->assertSame([['id' => 1], true, false], self::perform($connection, $during));
        $this->thrown(DomainException::class, fn () => self::perform(
            $connection,
            fn () => throw new DomainException(),
        ));
        Server::pdo()->exec('INSERT INTO notes (authorId) VALUES (7), (7)');
        $this->thrown(DeniedException::class, fn () => self::perform($connection, $this->fail(...)), '2 of 2');
        $this->assertFalse(self::isLocked());
    }

    public function testValuesThatTheServerTakesAsEqualShareOneLock()
    {
        Server::pdo()->exec('ALTER TABLE notes ADD name VARCHAR(20) COLLATE utf8mb4_general_ci');
        foreach (
            [
            'authorId' => ['7', '07', '7.0', '8'],
            'name' => ['7red', '7Réd ', '7RED', '7rod'],
            ] as $column => $ids
        ) {
            $rule = "SELECT count(*) FROM notes WHERE $column = \$user.id";
            $probe = fn () => array_map(fn ($id) => self::isLocked($id, $rule), $ids);
            $this->assertSame([true, true, true, false], self::perform(Server::own(), $probe, $rule, ['id' => $ids[0]]
            + P::USER));
        }
    }

    public function testTwoDatabasesShareNoLockUnlessTheRuleNamesTheSameTable()
    {
        $other = Server::pdo();
        $other->exec('DROP DATABASE IF EXISTS test_other');
        $other->exec('CREATE DATABASE test_other');
        $other->exec('CREATE TABLE test_other.notes LIKE notes');
        $other->exec('USE test_other');
        $rules = [
            self::QUOTA => false,
            'SELECT count(*) FROM notes a JOIN notes b USING (at) WHERE a.authorId = $user.id' => false,
            'SELECT count(*) FROM test.notes WHERE authorId = $user.id' => true,
        ];
        foreach ($rules as $rule => $isShared) {
            $this->assertSame($isShared, self::perform($other, fn () => self::isLocked(7, $rule), $rule), $rule);
        }
        // Work that selects another database still has its lock released.
        self::perform($pdo = Server::pdo(), fn () => $pdo->exec('USE test_other'));
        $this->assertFalse(self::isLocked());
        $other->exec('DROP DATABASE test_other');
    }

    public function testALockIsWaitedForAtLeastAsLongAsAsked()
    {
        $program = <<<'PHP'
            foreach ([[Server::pdo(), 0.4], [Server::own() + ['read_timeout' => 1], 1.4]] as [$connection, $seconds]) {
                $grant = P::member([P::limited(9, $argv[1])], $connection)->withLockTimeout($seconds);
                try {
                    $start = microtime(true);
                    $grant->perform(P::USER, $grant->mayAccess('member', 'read', 'Article'), [], fn () => 0);
                } catch (Grant\DatabaseException $e) {
                    $hasWaited = microtime(true) - $start >= $seconds;
                    echo $hasWaited && str_contains($e->getMessage(), 'lock') ? 'waited ' : $e;
                }
            }
            PHP;
        $wait = fn () => self::finish(self::start($program, self::QUOTA));
        $this->assertSame('waited waited ', self::perform(Server::pdo(), $wait));
    }

    public function testCountsThatCanOverlapShareOneLock()
    {
        foreach (
            [
            'authorId = $user.id OR authorId = 1',
            'authorId IN ($user.id, 1)',
            'authorId <= $user.id',
            ] as $rows
        ) {
            $rule = "SELECT count(*) FROM notes WHERE $rows";
            $this->assertTrue(self::perform(Server::pdo(), fn () => self::isLocked(8, $rule), $rule), $rows);
        }
    }

    public function testItRefusesInsideATransactionAndLeavesItOpen()
    {
        foreach ([Server::pdo(), Server::mysqli()] as $connection) {
            foreach (['START TRANSACTION', 'SET autocommit = 0'] as $opening) {
                $connection->query($opening);
                $connection->query('INSERT INTO notes (authorId) VALUES (1)');
                $this->thrown(
                    InputException::class,
                    fn () => self::perform($connection, $this->fail(...)),
                    'transaction',
                );
                $connection->query('ROLLBACK');
            }
        }
        $this->assertSame(0, Server::pdo()->query('SELECT count(*) FROM notes')->fetchColumn());
    }

    public function testItRefusesInsideATransactionThatSqliteBeganInSql()
    {
        $pdo = new PDO('sqlite::memory:');
        $pdo->exec('BEGIN IMMEDIATE');
        $this->thrown(InputException::class, fn () => self::perform($pdo, $this->fail(...), 'SELECT 0'), 'transaction');
        $pdo->exec('COMMIT');
        $this->assertSame(1, self::perform($pdo, fn () => 1, 'SELECT 0'));
    }

    public function testAConnectionLostInTheWorkLeavesTheEndOfTheRequestQuiet()
    {
        $program = <<<'PHP'
            ini_set('display_errors', '1');
            [$pdo, $mysqli] = [Server::pdo(), Server::mysqli()];
            $id = $pdo->query('SELECT CONNECTION_ID()')->fetchColumn();
            foreach ([[$pdo, fn () => Server::pdo()->exec("KILL $id")], [$mysqli, $mysqli->close(...)]] as $n => $way) {
                $grant = P::member([P::limited(9, $argv[1])], $way[0]);
                $permission = $grant->mayAccess('member', 'read', 'Article');
                $grant->perform(['id' => $n] + P::USER, $permission, [], fn () => $way[1]());
                echo 'done ';
            }
            PHP;
        $this->assertSame('done done ', self::finish(self::start($program, self::QUOTA)));
    }

    public function testWorkMustCommit()
    {
        $pdo = Server::pdo();
        $this->assertTrue(self::perform($pdo, fn () => $pdo->beginTransaction() && $pdo->commit()));
        $this->thrown(InputException::class, fn () => self::perform($pdo, fn () => $pdo->beginTransaction()), 'commit');
        $this->assertFalse(self::isLocked());
    }

    public function testWhatCannotBeGuardedThrows()
    {
        $pdo = Server::pdo();
        $this->thrown(
            InputException::class,
            fn () => self::perform($pdo, $this->fail(...), '$user.id'),
            'not counted by SQL',
        );
        $nested = fn () => self::perform($pdo, $this->fail(...));
        $this->thrown(InputException::class, fn () => self::perform($pdo, $nested), 'already guarding');
        $this->thrown(DatabaseException::class, fn () => self::perform(null, $this->fail(...)), 'no connection');
    }

    public function testWithoutALimitToCountItNeedsNoDatabase()
    {
        $this->assertSame('done', self::perform(null, fn () => 'done', '$user.id = 7 | ' . self::QUOTA));
    }
}
