<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant\DatabaseException;
use Grant\DeniedException;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;

/** `can()` in a condition. */
final class DelegationTest extends LibraryCase
{
    private const TREE = '$resource.keeper_id = $user.id | can(read, $resource.parent)';

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testItDecidesOnAParentAChildOrTheRecordItself($onServer)
    {
        $this->open($onServer);
        $grant = $this->load([
            'Note' => [P::allow('can(update, $resource.book)', '', 'pin')],
            'Book' => [P::allow('can(update, $resource)', '', 'mend')],
            'Shelf' => [P::allow('some($book in $resource.books, can(update, $book))', '', 'dust')],
        ], self::staff(), ['require' => ['Book' => ['update' => '$resource.isRare = false']]]);
        $this->assertGrants([31], $grant, 'Note', [], 'pin');
        $this->assertGrants([21], $grant, 'Book', [], 'mend');
        $this->assertGrants([11, 14], $grant, 'Shelf', ['id' => 9], 'dust');
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARightGoesDownATreeAsFarAsABan($onServer)
    {
        $this->open($onServer);
        $grant = $this->load(['Shelf' => [P::allow(self::TREE)]]);
        $this->assertGrants([11, 12, 13], $grant, 'Shelf', ['id' => 5]);
        $this->assertGrants([16, 17], $grant, 'Shelf', ['id' => 4]);
        $this->assertGrants([], $grant, 'Shelf', ['id' => 1]);
        $banning = $this->load(['Shelf' => [P::ban('$resource.locked = true'), P::allow(self::TREE)]]);
        $this->assertGrants([11], $banning, 'Shelf', ['id' => 5]);
    }

    private function chain($length)
    {
        $shelf = fn ($level) => [1000 + $level, null, $level ? 999 + $level : null, $level ? 6 : 1, 0];
        $this->insert('shelves', array_map($shelf, range(0, $length)));
    }

    /**
     * @dataProvider databases
     * @group heavy
     */
    #[DataProvider('databases')]
    #[Group('heavy')]
    public function testAChainOf256IsExact($onServer)
    {
        $this->open($onServer);
        $this->chain(256);
        $this->assertGrants(range(1000, 1256), $this->load(['Shelf' => [P::allow(self::TREE)]]), 'Shelf', ['id' => 1]);
        $keeper = ['id' => 1, 'shelves' => [1000 => 'clerk']];
        $this->assertGrants(range(1000, 1256), $this->load([], self::staff()), 'Shelf', $keeper);
    }

    /**
     * @dataProvider databases
     * @group heavy
     */
    #[DataProvider('databases')]
    #[Group('heavy')]
    public function testAChainPastTheLimitGrantsNoStranger($onServer)
    {
        $this->open($onServer);
        $this->chain(3000);
        $grant = $this->load(['Shelf' => [P::allow(self::TREE)]], self::staff());
        try {
            $isGranted = $grant->can(['id' => 2] + P::USER, 'read', 'Shelf', $this->rows('Shelf')[4000]);
        } catch (InputException | DatabaseException) {
            $isGranted = false;
        }
        $this->assertFalse($isGranted);
    }

    public function testPerformTakesTheLockOfALimitBehindIt()
    {
        $this->open(true);
        $quota = P::limited(3, 'SELECT count(*) FROM loans WHERE user_id = $user.id', '*', 'borrow');
        $policies = ['Book' => [$quota], 'Note' => [P::allow('can(borrow, $resource.book)', '*', 'order')]];
        $grant = $this->load($policies);
        [$order, $borrow] = [
            $grant->mayAccess('member', 'order', 'Note'),
            $grant->mayAccess('member', 'borrow', 'Book'),
        ];
        $note = $this->rows('Note')[31];
        $grant->perform(P::USER, $order, $note, function () use ($grant, $borrow) {
            $rival = fn () => $grant->perform(P::USER, $borrow, [], fn () => 1);
            $this->thrown(InputException::class, $rival, 'already guarding');
            $this->insert('loans', [[5, 24, 7]]);
        });
        $this->thrown(DeniedException::class, fn () => $grant->perform(P::USER, $order, $note, fn () => 1));
    }
}
