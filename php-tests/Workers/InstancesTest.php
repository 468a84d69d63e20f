<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant;
use Grant\DatabaseException;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Script;
use Grant\Tests\Support\Thrown;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;
use WeakReference;

final class InstancesTest extends TestCase
{
    public function testAChangeToOneInstanceReachesNoOther()
    {
        $changed = P::member([]);
        $others = [clone $changed, $changed->withContext([]), P::member([])];
        $earlier = $changed->mayAccess('member', 'read', 'Article');
        $changed->assignToRole('member', ['resource' => 'Article', 'policies' => [P::allow()]]);
        $can = fn ($grant) => $grant->can(P::USER, 'read', 'Article');
        $this->assertSame([true, false, false, false], array_map($can, [$changed, ...$others]));
        $this->assertNull($changed->access(P::USER, $earlier, []));
    }

    public function testAContextOrConnectionIsNotRememberedBeyondItsUse()
    {
        $grant = P::member([P::allow('$context.mfa = true | SELECT 1')]);
        $this->assertTrue($grant->withContext(['mfa' => true])->can(P::USER, 'read', 'Article'));
        $this->assertTrue($grant->can(P::USER, 'read', 'Article', [], new PDO('sqlite::memory:')));
        Thrown::by(fn () => $grant->can(P::USER, 'read', 'Article'), DatabaseException::class, 'connection');
    }

    public function testOneInstanceFollowsAChangeOfTimeZone()
    {
        $grant = P::member([P::allow('$resource.at > 2020-05-01 12:00:00/d')]);
        $isLate = fn ($zone) => date_default_timezone_set($zone)
            && $grant->can(P::USER, 'read', 'Article', ['at' => '2020-05-01T10:00:00Z']);
        $this->assertSame([true, false], array_map($isLate, ['Asia/Tokyo', 'UTC']));
    }

    /** @dataProvider cycles */
    #[DataProvider('cycles')]
    public function testTheCollectorFreesACycleAndNothingThatIsInUse($tie)
    {
        $pdo = new class ('sqlite::memory:') extends PDO {
            public $held;
        };
        $pdo->held = $tie($pdo);
        $reference = WeakReference::create($pdo);
        gc_collect_cycles();
        $visible = $pdo->held instanceof Grant ? P::read($pdo->held, []) : $pdo->held->filter(P::USER, []);
        $this->assertSame([], $visible);
        unset($pdo);
        gc_collect_cycles();
        gc_collect_cycles();
        $this->assertNull($reference->get());
    }

    public static function cycles()
    {
        $ties = [
            'context' => fn ($pdo) => P::member([P::allow()])->withContext(['owner' => $pdo]),
            'listener' => fn ($pdo) => P::member([P::allow()])->onDecision(fn () => $pdo),
            // No statement is run: PHP hides a PDOStatement's hold on its PDO from the collector.
            'connection' => fn ($pdo) => P::member([P::allow()], $pdo),
        ];
        foreach ($ties as $name => $tie) {
            yield $name => [$tie];
            yield "$name of a clone" => [fn ($pdo) => clone $tie($pdo)];
            yield "$name of a permission" => [fn ($pdo) => $tie($pdo)->mayAccess('member', 'read', 'Article')];
        }
    }

    public function testTheCollectorFreesAUserThatHoldsItsOwnActor()
    {
        $reference = WeakReference::create($user = (object) []);
        $user->actor = new Grant\Actor($user, 'member');
        unset($user);
        gc_collect_cycles();
        $this->assertNull($reference->get());
    }

    /** @group external */
    #[Group('external')]
    public function testThePasswordShowsInNoMessageDumpOrTrace()
    {
        $folder = new Folder();
        $output = Script::run(<<<'PHP'
            $own = ['socket' => $socket, 'user' => 'app', 'pass' => 'hunter2'];
            $grant = P::member([P::limited(1, 'SELECT 0')], $own);
            $permission = $grant->mayAccess('member', 'read', 'Article', $own);
            foreach ([$grant, $permission] as $object) {
                var_dump($object, (array) $object, json_encode($object), var_export($object, true));
                debug_zval_dump($object);
            }
            $calls = [
                fn () => serialize($grant),
                fn () => new Grant($own + ['password' => 'hunter2']),
                fn () => new Grant(['port' => 'hunter2'] + $own),
                fn () => new Grant(['pass' => "hunter2\xff"] + $own),
                fn () => new Grant('mysql://app:hunter2@localhost'),
                fn () => Grant::getInstance($own + ['tls' => true]),
                fn () => $grant->can(P::USER, 'read', 'Article'),
                fn () => $grant->can(P::USER, 'read', 'Article', connection: $own),
                fn () => $grant->explain(P::USER, 'read', 'Article', [], $own),
                fn () => $grant->accessAll(P::USER, $permission, [[]], $own),
                fn () => $grant->perform(P::USER, $permission, [], 'count', $own),
                fn () => $permission->filter([], [], $own),
            ];
            foreach ($calls as $call) {
                try {
                    $call();
                } catch (Throwable $thrown) {
                    echo "<thrown>$thrown", print_r($thrown->getTrace()[0], true);
                }
            }
            PHP, ['socket' => "$folder->path/nobody.sock"], ['zend.exception_ignore_args' => PHP_VERSION_ID < 80200]);
        $this->assertSame(12, substr_count($output, '<thrown>'), $output);
        $this->assertStringNotContainsString('hunter2', $output);
    }
}
