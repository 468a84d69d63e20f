<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use DomainException;
use Fiber;
use Grant;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Thrown;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** The application's code misbehaves in the middle of a call, in a process that lives on. */
final class CallbacksTest extends TestCase
{
    /** @dataProvider places */
    #[DataProvider('places')]
    public function testItsExceptionPassesThroughAndTheInstanceGoesOn($place)
    {
        [$grant, $mine] = [new Grant(), new DomainException()];
        $this->assertSame($mine, Thrown::by(fn () => Hook::run($place, fn () => throw $mine, $grant), $mine::class));
        $this->assertTrue(Hook::run($place, fn () => null, $grant));
    }

    /** @dataProvider places */
    #[DataProvider('places')]
    public function testItMayCallTheSameInstanceAgain($place)
    {
        $grant = new Grant();
        $again = fn () => $this->assertTrue(Hook::run($place, gc_collect_cycles(...), $grant));
        $this->assertTrue(Hook::run($place, $again, $grant));
    }

    /** @dataProvider places */
    #[DataProvider('places')]
    public function testReplacingAllThatTheInstanceHoldsLeavesTheRunningCallAlone($place)
    {
        $grant = new Grant();
        $this->assertTrue(Hook::run($place, function () use ($grant) {
            $grant->assignToRole('member', ['resource' => '*', 'policies' => [P::ban()]]);
            $grant->fromJson('{"accesscontrol": []}')->onDecision(null)->__construct();
            gc_collect_cycles();
        }, $grant));
    }

    /** @dataProvider placesThatCanSuspend */
    #[DataProvider('placesThatCanSuspend')]
    public function testManyFibersMayBeSuspendedInOneInstanceAtOnce($place)
    {
        $grant = new Grant();
        $fibers = array_map(fn () => new Fiber(Hook::run(...)), range(1, 70));
        array_map(fn ($fiber) => $fiber->start($place, fn () => Fiber::suspend(), $grant), $fibers);
        gc_collect_cycles();
        $this->assertTrue(Hook::run($place, fn () => null, $grant));
        array_map(fn ($fiber) => $fiber->resume(), $fibers);
        $this->assertSame(array_fill(0, 70, true), array_map(fn ($fiber) => $fiber->getReturn(), $fibers));
    }

    /** @dataProvider placesThatCanSuspend */
    #[DataProvider('placesThatCanSuspend')]
    public function testAFiberMayBeDroppedInMidCall($place)
    {
        $grant = new Grant();
        (new Fiber(Hook::run(...)))->start($place, fn () => Fiber::suspend(), $grant);
        gc_collect_cycles();
        $this->assertTrue(Hook::run($place, fn () => null, $grant));
    }

    public function testAGetterMayEmptyTheRecordsThatAreBeingRead()
    {
        $holder = (object) ['id' => 1];
        $holder->next = array_map(fn () => new class ($holder) {
            public function __construct(private $holder)
            {
            }

            public function getId()
            {
                unset($this->holder->next, $this->holder->id);
                gc_collect_cycles();
                return 2;
            }
        }, [1, 2]);
        $visible = P::read(P::member([P::allow('any', 'next^Article, id')]), $holder);
        $this->assertSame('{"id":1,"next":[{"id":2},{"id":2}]}', json_encode($visible));
    }

    public static function places()
    {
        return array_combine(Hook::PLACES, array_chunk(Hook::PLACES, 1));
    }

    public static function placesThatCanSuspend()
    {
        return array_diff_key(self::places(), ['destructor' => true]);
    }
}
