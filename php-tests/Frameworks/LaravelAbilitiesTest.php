<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Remark, Team};
use App\Grant\RolesByTable;
use App\Models\{Employee, OpenPolicy};
use Grant\InputException;
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;

final class LaravelAbilitiesTest extends BoardsCase
{
    use Throws;

    public function testABanOnEveryRecordReachesTheAbilityForMany()
    {
        $this->policy(['Card' => [P::ban('$user.id = 1/i', 'delete, forceDelete'), P::allow('any', '*', '*')]]);
        foreach (['deleteAny', 'delete-any', 'delete_any', 'deleteany', 'forceDeleteAny'] as $ability) {
            $this->assertFalse($this->me->can($ability, Card::class), $ability);
            $this->assertTrue(self::ann(['id' => 2])->can($ability, Card::class), $ability);
        }
        $this->assertTrue($this->me->can('restoreAny', Card::class));
        $decision = (new Authorizer())->explain($this->me, 'deleteAny', Card::class);
        $this->assertStringContainsString('banned', $decision->message);
    }

    public function testItReachesTheScopeAndTheAuthorizerToo()
    {
        $this->policy(['Card' => [P::ban('any', 'delete'), P::allow('any', '*', '*')]]);
        $count = fn ($ability) => Card::grantedTo($this->me, $ability)->count();
        $this->assertSame([0, 4], [$count('deleteAny'), $count('restoreAny')]);
        $this->assertNull((new Authorizer())->access($this->me, 'deleteAny', Card::find(1)));
    }

    public function testTheApplicationsOwnRuleForManyIsNarrowedButNeverWidened()
    {
        $this->policy(['Card' => [P::allow(self::MINE, '*', 'delete')]]);
        $stranger = self::ann(['role' => 'stranger']);
        $this->assertFalse($this->me->can('deleteAny', Card::class));
        $this->gate()->policy(Card::class, OpenPolicy::class);
        $this->assertTrue($this->me->can('deleteAny', Card::class));
        $this->assertFalse($stranger->can('deleteAny', Card::class));
        $this->assertTrue($stranger->can('restoreAny', Card::class), 'the file says nothing of restoring');
    }

    public function testAnAbilityForManyThatTheFileNamesStandsAlone()
    {
        $this->policy(['Card' => [P::ban('any', 'delete'), P::allow('any', '*', 'deleteAny')]]);
        $this->assertTrue($this->me->can('deleteAny', Card::class));
    }

    public function testTheManualsHookKeepsUsersOfTwoTablesApart()
    {
        eval(Page::blocks('laravel', 'php', 'Roles and tenants')[1]);
        config(['grant.roles' => RolesByTable::class]);
        $this->policy([], [P::role('customer-author', ['Card' => [P::allow(self::MINE)]])]);
        $this->assertTrue($this->me->can('view', Card::find(1)));
        $this->assertFalse((new Employee(['id' => 1, 'role' => 'author']))->can('view', Card::find(1)));
    }

    public function testAParentAfterTheClassIsTheNewRecordsParent()
    {
        $own = 'SELECT 1 FROM boards WHERE id = $resource.board_id AND owner_id = $user.id';
        foreach ([self::MY_BOARD, $own] as $condition) {
            $this->policy(['Card' => [P::allow($condition, '*', 'create')]]);
            $can = fn ($argument) => $this->me->can('create', [Card::class, $argument]);
            $this->assertSame([true, false], [$can(Board::find(1)), $can(Board::find(2))]);
            $this->assertSame([true, false], [$can(['board_id' => 1]), $can(['board_id' => 2])]);
        }
        $this->policy(['Remark' => [P::allow('$resource.subject.owner_id = $user.id', '*', 'create')]]);
        $this->assertTrue($this->me->can('create', [Remark::class, Card::find(1)]));
        $this->assertFalse($this->me->can('create', [Remark::class, Card::find(3)]));
        $this->assertFalse($this->me->can('create', [Remark::class, Card::find(3)->fill(['owner_id' => 1])]));
    }

    public function testAnArgumentWithNoPlaceIsRefusedWhereItCouldMatter()
    {
        $can = fn () => $this->me->can('create', [Card::class, Team::find(1)]);
        $this->policy(['Card' => [P::allow(self::MY_BOARD, '*', 'create')]]);
        $this->thrown(InputException::class, $can, Team::class, 'pass a new model');
        $this->policy(['Card' => [P::allow('any', '*', 'create')]]);
        $this->assertTrue($can());
        $this->policy(['Card' => [P::ban('any', 'create')]]);
        $this->assertFalse($can());
    }
}
