<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant\DatabaseException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use Grant\Tests\Support\Script;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Thrown;
use Grant\Tests\Support\WorkerTestCase;
use PHPUnit\Framework\Attributes\DataProvider;

/** The lock of perform() outlives no request, however that ends. */
final class LocksTest extends WorkerTestCase
{
    private const PERFORM = <<<'PHP'
        use Grant\Tests\Support\Server;
        use Grant\Tests\Workers\Ending;
        $connection = match ($kind) {
            'persistent PDO' => Server::pdo([PDO::ATTR_PERSISTENT => true]),
            'persistent mysqli' => new mysqli('p:localhost', 'root', '', 'test', 0, Server::socket()),
            'own' => Server::own(),
            'SQLite' => new PDO("sqlite:$file", options: [PDO::ATTR_PERSISTENT => true]),
        };
        $grant = P::member([P::limited(1, 'SELECT 0')], $connection);
        $perform = fn ($work) => $grant->perform(P::USER, $grant->mayAccess('member', 'read', 'Article'), [], $work);
        PHP;

    /** @dataProvider endings */
    #[DataProvider('endings')]
    public function testItIsReleasedWhenTheRequestEndsInsideTheWork($kind, $way, $proof)
    {
        $output = $this->serve(self::PERFORM . '$perform(fn () => Ending::by($way));', $this->with($kind, $way));
        $this->assertStringContainsString($proof, $output);
        $this->assertLessThan(2, substr_count($output, 'Fatal error'), $output);
        $this->assertSame('done', $this->perform($kind, 5));
        $this->assertSame('1', $this->serve(self::PERFORM . 'echo $perform(fn () => 1);', $this->with($kind)));
    }

    /** @dataProvider ways */
    #[DataProvider('ways')]
    public function testItIsReleasedWhenTheWorkLeavesAResultUnread($way)
    {
        $this->serve(self::PERFORM . '$perform(function () use ($connection, $way) {
            $connection->setAttribute(PDO::MYSQL_ATTR_USE_BUFFERED_QUERY, false);
            $GLOBALS["unread"] = $connection->query("SELECT 1 UNION SELECT 2");
            $way && Ending::by($way);
        });', $this->with('persistent PDO', $way));
        $this->assertSame('done', $this->perform('persistent PDO', 5));
    }

    /** @dataProvider kinds */
    #[DataProvider('kinds')]
    public function testItIsReleasedWhenAFiberIsLeftSuspendedInTheWork($kind)
    {
        $code = '($fiber = new Fiber($perform))->start(fn () => Fiber::suspend()); echo "suspended";';
        $this->assertSame('suspended', $this->serve(self::PERFORM . $code, $this->with($kind)));
        $this->assertSame('done', $this->perform($kind, 5));
    }

    /** @dataProvider kinds */
    #[DataProvider('kinds')]
    public function testItOutlastsAForkedChildAndEndsWithAKilledProcess($kind)
    {
        // A child that ends closes the application's own connection, whatever Grant does.
        $fork = str_starts_with($kind, 'persistent') ? '' : 'pcntl_fork() || exit; pcntl_wait($status);';
        $code = "\$perform(function () { $fork echo 'working'; sleep(100); });";
        $holder = Script::start(self::PERFORM . $code, $this->with($kind));
        $holder->await(fn () => $holder->output() === 'working');
        Thrown::by(fn () => $this->perform($kind, 0.01), DatabaseException::class, 'timed out');
        $holder->stop(Process::KILL);
        $this->assertSame('done', $this->perform($kind, 5));
    }

    public static function kinds()
    {
        return [['persistent PDO'], ['persistent mysqli'], ['own'], ['SQLite']];
    }

    public static function ways()
    {
        return [[null], ['exit'], ['time limit']];
    }

    public static function endings()
    {
        foreach (self::kinds() as [$kind]) {
            foreach (Ending::PROOFS as $way => $proof) {
                yield "$kind, $way" => [$kind, $way, $proof];
            }
        }
    }

    private function with($kind, $way = null)
    {
        return compact('kind', 'way') + ['file' => "{$this->fpm->folder->path}/shop.sqlite"];
    }

    private function perform($kind, $patience)
    {
        $connection = $kind === 'SQLite' ? new \PDO("sqlite:{$this->with($kind)['file']}") : Server::pdo();
        $grant = P::member([P::limited(1, 'SELECT 0')], $connection)->withLockTimeout($patience);
        return $grant->perform(P::USER, $grant->mayAccess('member', 'read', 'Article'), [], fn () => 'done');
    }
}
