<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class HeldRolesTest extends LibraryCase
{
    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARoleReachesAllThatIsWithinItsRecord($onServer)
    {
        $this->open($onServer);
        $grant = $this->load([], self::staff());
        $this->assertGrants([1, 2, 3], $grant, 'Branch');
        $this->assertGrants([11, 12, 13, 14], $grant, 'Shelf');
        $this->assertGrants([21, 22, 23], $grant, 'Book');
        $this->assertGrants([21, 22], $grant, 'Book', [], 'update');
        $this->assertGrants([31, 32], $grant, 'Note');
        $this->assertGrants([], $grant, 'Loan');
        $mapped = ['id' => 1, 'shelves' => [12 => 'clerk', 17 => ['guide', 'head'], 14 => 'director', '011' => 'head']];
        $this->assertGrants([12, 13, 16, 17], $grant, 'Shelf', $mapped);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testOnlyTheRightNameInTheRightPlaceGivesARole($onServer)
    {
        $this->open($onServer);
        $grant = $this->load([], self::staff());
        $nobodies = [['id' => 8], ['id' => null], ['id' => '7th'], ['id' => 1, 'role' => 'head']];
        foreach ([...$nobodies, ['role' => []], ['role' => 'stranger'], ['role' => ['member', 'suspended']]] as $user) {
            $this->assertGrants([], $grant, 'Book', $user);
        }
        $this->assertGrants([21, 22, 23, 24, 25, 26], $grant, 'Book', ['id' => 1, 'role' => 'director'], 'update');
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARolePassesOnlyThroughRecordsThatMeetTheirRequire($onServer)
    {
        $this->open($onServer);
        $requiring = fn ($require) => $this->load([], self::staff(), compact('require'));
        $this->assertGrants([23], $requiring(['Branch' => '$resource.city = Rome']), 'Book');
        $this->assertGrants([21, 23], $requiring(['Shelf' => '$resource.locked = false']), 'Book');
        $byAction = $requiring(
            ['Shelf' => ['update' => 'none'], 'Book' => ['create, update' => '$resource.isRare = false']],
        );
        $this->assertGrants([21], $byAction, 'Book', [], 'update');
        $this->assertGrants([21, 22, 23], $byAction, 'Book');
    }

    public function testWhatSeesNoRecordUsesOnlyTheRolesThatWereGiven()
    {
        $this->open(false);
        [$grant, $book] = [$this->load([], [...self::staff(), P::role('guest')]), $this->rows('Book')[21]];
        $read = $grant->mayAccess('member', 'read', 'Book');
        $this->assertSame([true, null, []], [$read->granted, $read->policy, $read->fields()]);
        $this->assertNull($grant->filter(P::USER, $read, $book));
        $this->assertTrue($grant->canSome(P::USER, 'read', 'Book'));
        $this->assertFalse($grant->canSome(['id' => 8] + P::USER, 'read', 'Book'));
        $both = ['role' => ['member', 'guest']] + P::USER;
        $this->assertNull($grant->access($both, $grant->mayAccess('guest', 'read', 'Book'), $book));
        $this->assertSame($book, $grant->access($both, $grant->mayAccess($both['role'], 'read', 'Book'), $book));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAListCanKeepToTheRowsThatShowAField($onServer)
    {
        $this->open($onServer);
        $grant = $this->load(['Book' => [P::allow('any', 'id')]], self::staff());
        $showing = fn (...$visible)
            => $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Book'), visible: $visible);
        $this->assertSame([21, 22, 23], $this->selected('Book', $showing('id', 'title')));
        $this->assertCount(6, $this->selected('Book', $showing('id')));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testPuttingARecordSomewhereNeedsTheRightThere($onServer)
    {
        $this->open($onServer);
        $grant = $this->load([], self::staff());
        $moves = fn ($user) => array_map(
            fn ($shelf) => $this->mayChange($grant, ['id' => $user], 'Book', 21, ['shelf_id' => $shelf]),
            [13, 14, 15, 404, null],
        );
        $this->assertSame([true, false, false, false, false], $moves(7));
        $this->assertSame([true, true, false, false, false], $moves(9));

        $keeper = ['id' => 1, 'shelves' => [12 => 'head']];
        $this->assertTrue($this->mayChange($grant, $keeper, 'Shelf', 12, ['parent_id' => 11]), 'it stays where it is');
        $this->assertFalse($this->mayChange($grant, $keeper, 'Shelf', 12, ['parent_id' => 14]));
        $this->assertFalse($this->mayChange($grant, $keeper, 'Shelf', 13, ['branch_id' => 2]), 'a second parent');
        $drafts = [
            ['parent_id' => 13],
            ['parent_id' => 13, 'branch_id' => 2],
            ['id' => 12, 'parent_id' => 14],
            ['id' => 12],
        ];
        $creates = array_map(fn ($draft) => $grant->can($keeper + P::USER, 'create', 'Shelf', $draft), $drafts);
        $this->assertSame([true, false, false, false], $creates);
    }

    public function testARecordGoesWhereAHigherRoleIsHeldThatHasAPolicyOfItsOwn()
    {
        $this->open(false);
        $chief = fn ($inherits)
            => ['on' => 'Shelf'] + P::role('chief', ['Book' => [P::allow('any', '*', '*')]], $inherits);
        $user = ['id' => 1, 'shelves' => [11 => 'head', 14 => 'chief']];
        foreach ([['head', true], [null, false]] as [$inherits, $may]) {
            $grant = $this->load([], [...self::staff(), $chief($inherits)]);
            $this->assertSame($may, $this->mayChange($grant, $user, 'Book', 21, ['shelf_id' => 14]));
        }
    }

    public function testAnExplanationNamesTheRoleAndWhereItIsHeld()
    {
        $this->open(false);
        $decision = $this->load([], self::staff())->explain(P::USER, 'update', 'Book', $this->rows('Book')[22]);
        $this->assertStringContainsString('as `head` on Branch 1', $decision->message);
    }
}
