<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant\Tests\Support\Server;
use Grant\Tests\Support\WorkerTestCase;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;

/** @group external */
#[Group('external')]
final class RequestsTest extends WorkerTestCase
{
    private const USE = 'use Grant\Tests\Workers\{Ending, Hook, Question};';

    /** @dataProvider endings */
    #[DataProvider('endings')]
    public function testTheWorkerServesOnAfterARequestEndsInMidCall($way, $proof)
    {
        foreach (Hook::PLACES as $place) {
            $variables = compact('way', 'place');
            $ended = $this->serve(self::USE . 'Hook::run($place, fn () => Ending::by($way), Grant::getInstance());
                echo "went on";', $variables);
            $this->assertStringContainsString($proof, $ended, $place);
            $this->assertLessThan(2, substr_count($ended, 'Fatal error'), "$place: $ended");
            $this->assertStringNotContainsString('went on', $ended, $place);
            $next = self::USE . 'echo Hook::run($place, fn () => null, Grant::getInstance());';
            $this->assertSame('1', $this->serve($next, $variables), $place);
        }
    }

    /** @dataProvider endings */
    #[DataProvider('endings')]
    public function testShutdownFunctionsCanStillUseTheInstance($way, $proof)
    {
        $output = $this->serve(self::USE . <<<'PHP'
            $grant = new Grant();
            register_shutdown_function(function () use ($grant) {
                ini_set('memory_limit', '64M');
                echo Hook::run('work', fn () => null, $grant) ? 'right' : 'wrong';
            });
            (new Fiber(Hook::run(...)))->start('PDOStatement::execute', fn () => Ending::by($way), $grant);
            PHP, compact('way'));
        $this->assertStringContainsString($proof, $output);
        $this->assertStringEndsWith('right', $output);
    }

    public static function endings()
    {
        foreach (Ending::PROOFS as $way => $proof) {
            yield $way => [$way, $proof];
        }
    }

    public function testTheMemoryLimitMayStrikeInsideGrant()
    {
        foreach (range(0, 10) as $step) {
            $this->assertStringContainsString('Allowed memory size', $this->serve(<<<'PHP'
                $grant = P::member([P::allow('SELECT $resource.id', '*, next^Article')], new PDO('sqlite::memory:'));
                $permission = $grant->mayAccess('member', 'read', 'Article');
                $records = array_fill(0, 50_000, ['id' => 1, 'next' => new ArrayObject(['id' => 2])]);
                ini_set('memory_limit', memory_get_usage(true) + ($step << 20));
                $grant->accessAll(P::USER, $permission, $records);
                PHP, compact('step')));
            $this->assertSame('1', $this->serve(self::USE . 'echo Hook::run("getter", fn () => null);'));
        }
    }

    public function testTheSharedInstanceStartsEachRequestEmpty()
    {
        $code = <<<'PHP'
            $grant = Grant::getInstance();
            echo (int) $grant->can(P::USER, 'read', 'Article');
            $grant->addRole(P::role('member', ['Article' => [P::allow('$context.x = 1/i | SELECT 1')]]));
            try {
                $grant->can(P::USER, 'read', 'Article');
            } catch (Grant\DatabaseException) {
                echo ' unconnected ';
            }
            echo (int) $grant->withContext(['x' => 1])->can(P::USER, 'read', 'Article');
            echo (int) Grant::getInstance($own)->can(P::USER, 'read', 'Article');
            $grant->onDecision(fn () => print 'heard');
            PHP;
        foreach (range(1, 3) as $request) {
            $this->assertSame('0 unconnected 11', $this->serve($code, ['own' => Server::own()]));
        }
    }

    public function testWhatASessionHandlerDoesAfterTheEndStaysInItsRequest()
    {
        $this->assertSame('1', $this->serve(self::USE . <<<'PHP'
            class_exists(Hook::class) && class_exists(P::class);
            session_set_save_handler(new class implements SessionHandlerInterface {
                public function open($path, $name): bool { return true; }
                public function close(): bool { return true; }
                public function read($id): string { return ''; }
                public function destroy($id): bool { return true; }
                public function gc($lifetime): int { return 0; }
                public function write($id, $data): bool {
                    return (bool) print Hook::run('getter', fn () => true, Grant::getInstance());
                }
            }, false);
            session_start();
            PHP . 'register_shutdown_function(fn () => $_SESSION["x"] = 1);'));
        $this->assertSame('false', $this->serve('var_export(Grant::getInstance()->governs("read", "Article"));'));
    }

    public function testACachedPolicyReadsDatesInEachRequestsZone()
    {
        $isLate = fn ($zone) => $this->serve(<<<'PHP'
            date_default_timezone_set($zone);
            var_export(P::truth('$resource.at > 2020-05-01 12:00:00/d', ['at' => '2020-05-01T10:00:00Z']));
            PHP, compact('zone'));
        $this->assertSame(['true', 'false', 'true'], array_map($isLate, ['Asia/Tokyo', 'UTC', 'Asia/Tokyo']));
    }

    public function testAClassOfTheSameNameIsReadAfreshInEachRequest()
    {
        $read = fn ($body) => $this->serve("class Item { $body }
            echo json_encode(P::read(P::member([P::allow()]), new Item()));");
        $this->assertSame('{"id":1}', $read('public $id = 1;'));
        $this->assertSame('{}', $read('private $id = 2;'));
        $this->assertSame('{"id":4}', $read('private $id = 3; function getId() { return 4; }'));
    }

    public function testItsOwnConnectionIsKeptButOnlyForTheSameSettings()
    {
        $pdo = Server::pdo();
        $opened = fn () => $pdo->query("SHOW GLOBAL STATUS LIKE 'Connections'")->fetchColumn(1);
        $isTest = fn ($database) => $this->serve(
            'var_export(P::truth("SELECT DATABASE() = \'test\'", [], [], $own));',
            ['own' => compact('database') + Server::own()],
        );
        $before = $opened();
        $this->assertSame(['true', 'false', 'true', 'false'], array_map($isTest, ['test', 'mysql', 'test', 'mysql']));
        $this->assertSame(2, $opened() - $before);
    }
}
