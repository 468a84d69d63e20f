<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant;
use Grant\{Actor, Decider, DeniedException, Inspector};
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use TypeError;

/** Grant's classes behave as PHP's own do. */
final class ClassesTest extends TestCase
{
    use Throws;

    private $heard = [];

    /** @dataProvider makers */
    #[DataProvider('makers')]
    public function testObjectsAreEqualOnlyIfWhatTheyHoldIs($make)
    {
        $this->assertTrue($make(1) == $make(1));
        $this->assertTrue($make(1) == clone $make(1));
        $this->assertFalse($make(1) == $make(2));
        $this->assertTrue($make(2) != $make(1));
        $this->assertFalse(in_array($make(1), [$make(2), (object) [], null, false, []]));
    }

    public static function makers()
    {
        $grant = fn ($n = 1) => P::member([P::allow('$resource.id = $context.id'), P::ban("\$user.id = $n")]);
        $permission = fn ($grant, $action = 'read') => $grant->mayAccess('member', $action, 'Article');
        $connections = [1 => new PDO('sqlite::memory:'), new PDO('sqlite::memory:')];
        return [
            'actors, by user' => [fn ($n) => new Actor(['id' => $n], 'member')],
            'actors, by a user object' => [fn ($n) => new Actor((object) ['id' => $n], 'member')],
            'actors, by roles' => [fn ($n) => new Actor(['id' => 1], ['member', str_pad('1', $n, '0', STR_PAD_LEFT)])],
            'instances, by schema' => [$grant],
            'instances, by context' => [fn ($n) => $grant()->withContext(['id' => $n])],
            'instances, by time-out' => [fn ($n) => $grant()->withLockTimeout($n)],
            'instances, by listener' => [fn ($n) => $grant()->onDecision([1 => null, 'is_object'][$n])],
            'instances, by PDO' => [fn ($n) => new Grant($connections[$n])],
            'instances, by settings' => [fn ($n) => new Grant(['socket' => 'unused', 'database' => "shop$n"])],
            'permissions, by action' => [fn ($n) => $permission($grant(), "read$n")],
            'permissions, by schema' => [fn ($n) => $permission($grant($n))],
            'permissions, by context' => [fn ($n) => $permission($grant()->withContext(['id' => $n]))],
            'decisions' => [fn ($n) => $grant()->withContext(['id' => 1])
                ->explain(P::USER, 'read', 'Article', ['id' => $n])],
            'inspectors' => [fn ($n) => new Inspector($grant($n))],
        ];
    }

    public function testAnActorShowsWhatItHoldsToADumpAndToPhpunitButNotToJson()
    {
        $actor = new Actor(['id' => 1], 'member');
        $this->assertSame(['user' => ['id' => 1], 'roles' => ['member']], (array) $actor);
        $this->assertStringContainsString('member', print_r($actor, true));
        $this->assertNotEquals($actor, new Actor(['id' => 2], 'member'));
        $this->assertSame('{}', json_encode($actor));
    }

    /** @dataProvider looseCalls */
    #[DataProvider('looseCalls')]
    public function testScalarsAreCoercedUnlessTheCallerHasStrictTypes($call, $expected)
    {
        $role = P::role('5', ['*' => [P::allow()]]);
        $role['grant'][] = ['resource' => '7', 'policies' => [P::allow('any', '*', '6')]];
        $grant = P::load([$role]);
        $this->assertSame($expected, eval("return $call;"));
        $this->thrown(TypeError::class, fn () => eval("declare(strict_types=1); return $call;") ?? $grant);
    }

    public static function looseCalls()
    {
        return [
            ['$grant->can(["role" => "5"], 6, 7)', true],
            ['$grant->canSome(["role" => "5"], "6", 7.0)', true],
            ['$grant->mayAccess(5, "6", "7")->role', '5'],
            ['$grant->mayAccess("5", true, "7")->action', '1'],
            ['$grant->can(new Grant\Actor([], 5), "6", "7")', true],
            ['$grant->governs("read", "7", 1)', false],
            ['$grant->governs("read", "7", "0")', true],
            ['$grant->withLockTimeout("2.5") == $grant->withLockTimeout(2.5)', true],
            ['$grant->assignToRole(5, ["resource" => "Tag", "policies" => []])', true],
            ['count((new Grant\Inspector($grant))->policies(5, 6, 7))', 1],
        ];
    }

    public function testWhatCannotBeCoercedIsATypeErrorForAnyCaller()
    {
        $grant = P::member([P::allow()]);
        $calls = ['withLockTimeout("soon")', 'governs([], "x")', 'governs("read", null)', 'mayAccess(null, "a", "b")'];
        foreach ($calls as $call) {
            $this->thrown(TypeError::class, fn () => eval("\$grant->$call;") ?? $grant, 'must be of type');
        }
    }

    public function testAPrivateMethodCanListenWhoeverDecides()
    {
        foreach ([[$this, 'hear'], $this->hear(...)] as $listener) {
            $grant = P::member([P::allow()])->onDecision($listener);
            P::read($grant->withContext([]), []);
        }
        $this->assertSame(['access', 'access'], $this->heard);
    }

    public function testAPrivateMethodOfAnotherClassIsNoListener()
    {
        $other = new class {
            private function hear()
            {
            }
        };
        $this->thrown(TypeError::class, fn () => (new Grant())->onDecision([$other, 'hear']), 'callable');
    }

    public function testCodeThatDependsOnTheInterfaceTakesGrantOrAMock()
    {
        $edit = fn (Decider $decider) => $decider->withContext(['shop' => 3])->can(P::USER, 'update', 'Article');
        $this->assertFalse($edit(P::member([P::allow()])));

        $mock = $this->createMock(Decider::class);
        $mock->method('withContext')->willReturnSelf();
        $mock->expects($this->once())->method('can')->with(P::USER, 'update', 'Article')->willReturn(true);
        $this->assertTrue($edit($mock));
    }

    public function testAMockCanHandOutARealPermissionAndRefuseChanges()
    {
        $stub = $this->createStub(Decider::class);
        $stub->method('mayAccess')->willReturn((new Grant())->mayAccess('member', 'update', 'Article'));
        $stub->method('access')->willReturn(['id' => 1]);
        $stub->method('authorizeChanges')->willThrowException(new DeniedException('no'));
        $permission = $stub->mayAccess('member', 'update', 'Article');
        $this->assertSame(['id' => 1], $stub->access(P::USER, $permission, []));
        $this->thrown(DeniedException::class, fn () => $stub->authorizeChanges(P::USER, $permission, [], []));
    }

    private function hear($decision)
    {
        $this->heard[] = $decision->method;
    }
}
