<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Doctrine\Common\Collections\ArrayCollection;
use Grant\DeniedException;
use Grant\Tests\Objects\Doctrine\{Berth, Boat, Harbour, Hull, Sailor};
use Grant\Tests\Support\{Policies as P, Throws};
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** An entity with changes that are not flushed is granted only if its row is too. */
final class UnflushedTest extends TestCase
{
    use Throws;

    private $entities;

    protected function setUp(): void
    {
        $this->entities = Harbour::open();
    }

    /** @dataProvider changes */
    #[DataProvider('changes')]
    public function testAChangeGrantsNothingUntilItIsFlushed($condition, $change)
    {
        foreach (['find', 'getReference'] as $fetch) {
            $entities = Harbour::open();
            $boat = $entities->$fetch(Boat::class, 1);
            $user = ['id' => 7, 'self' => $entities->find(Sailor::class, 7)];
            $this->assertFalse(P::truth($condition, $boat, $user));
            $change($boat, $user['self']);
            $this->assertNull(P::truth($condition, $boat, $user), 'it neither grants nor lifts a ban');
            $this->assertTrue(P::truth('$resource.id = 1', $boat, $user));
            $entities->flush();
            $this->assertTrue(P::truth($condition, $boat, $user));
            $entities->clear();
            $this->assertTrue(P::truth($condition, $entities->find(Boat::class, 1), $user), 'the change was saved');
        }
    }

    public static function changes()
    {
        $notBanned = '$user.self not in $resource.banned';
        return [
            'a private field' => ['$resource.price = 5', fn ($boat) => $boat->setPrice(5)],
            'what a getter computes' => ['$resource.cheap = true', fn ($boat) => $boat->setPrice(5)],
            'an enum' => ['$resource.hull = steel', fn ($boat) => $boat->hull = Hull::Steel],
            'an embedded field' => ['$resource.berth.port = Oslo', fn ($boat) => $boat->berth->port = 'Oslo'],
            'an embedded object' => ['$resource.berth.pier = 9', fn ($boat) => $boat->berth = new Berth('Cork', 9)],
            'a parent' => ['$resource.owner.id = $user.id', fn ($boat, $user) => $boat->owner = $user],
            'a parent taken away' => ['$resource.owner = null', fn ($boat) => $boat->owner = null],
            'a field of the parent' => ['$resource.owner.role = mate', fn ($boat) => $boat->owner->role = 'mate'],
            'a parent in a getter' => ['$resource.ownerRole = mate', fn ($boat) => $boat->owner->role = 'mate'],
            'a member in a getter' => ['mate in $resource.crewRoles', fn ($boat) => $boat->crew[0]->role = 'mate'],
            'the same, in a changed collection' => ['mate in $resource.crewRoles', function ($boat, $user) {
                $boat->crew[0]->role = 'mate';
                $boat->crew->add($user);
                $user->boat = $boat;
            }],
            'a member added' => ['$user.self in $resource.crew', function ($boat, $user) {
                $boat->crew->add($user);
                $user->boat = $boat;
            }],
            'a member removed' => [$notBanned, fn ($boat, $user) => $boat->banned->removeElement($user)],
            'a collection cleared' => [$notBanned, fn ($boat) => $boat->banned->clear()],
            'a collection replaced' => [$notBanned, fn ($boat) => $boat->banned = new ArrayCollection()],
        ];
    }

    public function testOnlyTheFieldsOfBothStatesAreShownWithTheirPresentValues()
    {
        $grant = P::member([P::allow('$resource.cheap = true', 'id, price, hull'), P::allow('any', 'price')]);
        [$boat, $other] = $this->entities->getRepository(Boat::class)->findAll();
        $boat->setPrice(5);
        $this->assertSame('{"price":5}', json_encode(P::read($grant, $boat)));
        $all = $grant->accessAll(P::USER, $grant->mayAccess('member', 'read', 'Article'), [$boat, $other]);
        $this->assertSame('[{"price":5},{"id":2,"price":20,"hull":"steel"}]', json_encode($all));
    }

    public function testChangesAreJudgedFromTheRowAfterAFormIsBound()
    {
        $grant = P::member([['after' => '$resource.price < 200/i'] + P::allow('$resource.price > 50/i', 'price')]);
        $change = function ($id, $price) use ($grant) {
            ($boat = $this->entities->find(Boat::class, $id))->setPrice($price);
            $grant->authorizeChanges(P::USER, $grant->mayAccess('member', 'read', 'Article'), $boat, compact('price'));
        };
        $change(1, 5);
        $this->thrown(DeniedException::class, fn () => $change(1, 500));
        $this->thrown(DeniedException::class, fn () => $change(2, 100));
    }

    public function testAGetterIsJudgedByTheRowsOfAllThatItPasses()
    {
        [$boat, $stored] = [$this->entities->find(Boat::class, 1), $this->entities->find(Sailor::class, 9)];
        [$new, $keyless] = [new Sailor(), new Sailor()];
        [$new->id, $new->boat, $keyless->boat] = [20, $boat, $boat];
        $boat->owner->role = 'mate';
        foreach ([$stored, $new, $keyless] as $sailor) {
            $this->assertNull(P::truth('$resource.id = 0/i | $resource.bossRole = mate', $sailor));
            $this->assertTrue(P::truth('$resource.bossRole != captain', $sailor));
        }
        $this->assertSame([$boat, 'mate'], [$stored->boat, $boat->owner->role]);
        $this->entities->flush();
        $this->assertTrue(P::truth('$resource.bossRole = mate', $stored));
    }

    public function testAGetterSeesTheChangesThatAreAskedFor()
    {
        $may = function ($records, $changes, $fetch) {
            $this->entities->clear();
            $grant = P::member([P::allow($records, '*')]);
            [$boat, $read] = [$this->entities->$fetch(Boat::class, 2), $grant->mayAccess('member', 'read', 'Article')];
            $sailor = fn ($id) => is_int($id) ? $this->entities->find(Sailor::class, $id) : $id;
            $changes = isset($changes['owner']) ? ['owner' => $sailor($changes['owner'])] : $changes;
            try {
                $grant->authorizeChanges(P::USER, $read, $boat, $changes);
                return true;
            } catch (DeniedException) {
                return false;
            } finally {
                $this->assertSame([20, 7], [$boat->getPrice(), $boat->owner->id]);
            }
        };
        $this->entities->getConnection()->executeStatement('UPDATE Boat SET owner_id = 7 WHERE id = 2');
        $cases = [
            [true, '$resource.cheap = true', ['price' => 30, 'hull' => 'wood']],
            [true, '$resource.cheap = true', ['berth' => new Berth('Oslo', 1)]],
            [false, '$resource.cheap = true', ['price' => 500]],
            [false, '$resource.cheap = true', ['price' => '500']],
            [false, '$resource.cheap = true', ['price' => 'dear']],
            [false, '$resource.cheap = true', ['priceInCents' => 50000]],
            [true, '$resource.price < 50/i', ['hull' => 'tin', 'unmapped' => []]],
            [true, '$resource.skipperId = $user.id', ['owner' => 7]],
            [false, '$resource.skipperId = $user.id', ['owner' => 8]],
            [false, '$resource.skipperId = $user.id', ['owner' => '8']],
            [true, '$resource.owner.role = cook', ['owner' => 8]],
            [false, '$resource.owner.role = cook', ['owner' => ['id' => 10, 'role' => 'cook']]],
            [false, '$resource.owner.role = cook', ['owner' => (object) ['id' => 10, 'role' => 'cook']]],
        ];
        foreach ($cases as [$expected, $records, $changes]) {
            foreach (['find', 'getReference'] as $fetch) {
                $this->assertSame($expected, $may($records, $changes, $fetch), "$fetch: " . json_encode($changes));
            }
        }
    }

    public function testAListenerSeesTheOldRowUntilItIsWritten()
    {
        $listener = new class {
            public $truths = [];

            public function __call($event, $arguments)
            {
                $this->truths[$event] = P::truth('$resource.price = 5', $arguments[0]->getObject());
            }
        };
        $this->entities->getEventManager()->addEventListener(['preUpdate', 'postUpdate'], $listener);
        $this->entities->find(Boat::class, 1)->setPrice(5);
        $this->entities->flush();
        $this->assertSame(['preUpdate' => null, 'postUpdate' => true], $listener->truths);
    }

    public function testAUserCannotLendItselfARole()
    {
        $grant = P::load([P::role('captain', ['Sailor' => [P::allow()]])]);
        $user = $this->entities->find(Sailor::class, 7);
        $user->role = 'captain';
        $this->assertFalse($grant->can($user, 'read', 'Sailor', $user));
        $this->entities->flush();
        $this->assertTrue($grant->can($user, 'read', 'Sailor', $user));
    }

    public function testAnEntityWithNoRowIsJudgedAsItIs()
    {
        $sailor = new Sailor();
        [$sailor->id, $sailor->role] = [20, 'cook'];
        $this->assertTrue(P::truth('$resource.role = cook', $sailor));
        $this->entities->persist($sailor);
        $this->entities->getUnitOfWork()->computeChangeSets();
        $sailor->role = 'mate';
        $this->assertTrue(P::truth('$resource.role = mate', $sailor));
    }

    public function testTheEntitiesOfASecondManagerAreKnownToo()
    {
        $this->assertFalse(P::truth('$resource.price = 5', $this->entities->find(Boat::class, 1)));
        $boat = ($second = Harbour::open())->find(Boat::class, 1);
        $boat->setPrice(5);
        $this->assertNull(P::truth('$resource.price = 5', $boat));
        $this->assertTrue($second->contains($boat));
    }

    public function testJudgingLeavesAMoveBetweenOwnersAloneAndRunsNoDestructor()
    {
        [$boat, $other] = $this->entities->getRepository(Boat::class)->findAll();
        $boat->crew->removeElement($sailor = $boat->crew->first());
        $sailor->boat = $other;
        gc_collect_cycles();
        $destroyed = Boat::$destroyed;
        $this->assertNull(P::truth('$user.self not in $resource.crew', $boat, ['self' => $sailor]));
        gc_collect_cycles();
        $this->assertSame([$other, 0, $destroyed], [$sailor->boat, count($boat->crew), Boat::$destroyed]);
    }
}
