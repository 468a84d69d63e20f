<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Doctrine\Common\Collections\ArrayCollection;
use Grant\DeniedException;
use Grant\Tests\Objects\Doctrine\{Berth, Boat, Hull, Sailor};
use Grant\Tests\Support\{Entities, Throws};
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** An entity with changes that are not flushed is granted only if its row is too. */
final class UnflushedTest extends TestCase
{
    use Throws;

    private $entities;

    protected function setUp(): void
    {
        $this->entities = self::harbour();
    }

    /** @dataProvider changes */
    #[DataProvider('changes')]
    public function testAChangeGrantsNothingUntilItIsFlushed($condition, $change)
    {
        foreach (['find', 'getReference'] as $fetch) {
            $entities = self::harbour();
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
        $boat = ($second = self::harbour())->find(Boat::class, 1);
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

    private static function harbour()
    {
        $entities = Entities::onSqlite();
        $entities->getConnection()->executeStatement(<<<'SQL'
            CREATE TABLE Boat (id INTEGER, price, hull, berth_port, berth_pier, owner_id INTEGER);
            INSERT INTO Boat VALUES (1, 100, 'wood', 'Cork', 3, 8), (2, 20, 'steel', 'Cork', 4, NULL);
            CREATE TABLE Sailor (id INTEGER, role, boat_id INTEGER);
            INSERT INTO Sailor VALUES (7, 'cook', NULL), (8, 'cook', NULL), (9, 'cook', 1);
            CREATE TABLE bans (boat_id INTEGER, sailor_id INTEGER);
            INSERT INTO bans VALUES (1, 7);
            SQL);
        return $entities;
    }
}
