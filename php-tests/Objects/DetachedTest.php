<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\Tests\Objects\Doctrine\{Boat, Harbour, Sailor};
use Grant\Tests\Support\{Entities, Policies as P};
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** An entity that has a row's key is granted only if that row is too, though no entity manager holds it. */
final class DetachedTest extends TestCase
{
    private $entities;

    protected function setUp(): void
    {
        // The managers of earlier tests would leave it open whose row is meant.
        gc_collect_cycles();
        $this->entities = Harbour::open();
    }

    protected function tearDown(): void
    {
        $this->entities->close();
    }

    public static function detachments()
    {
        return [
            'cleared' => [fn ($sailor, $entities) => [$entities->clear(), $sailor][1]],
            'detached' => [fn ($sailor, $entities) => [$entities->detach($sailor), $sailor][1]],
            'unserialized' => [fn ($sailor) => unserialize(serialize($sailor))],
            'cloned' => [fn ($sailor) => clone $sailor],
            'made from a request' => [fn ($sailor) => self::sailor($sailor->id, $sailor->role)],
        ];
    }

    private static function sailor($id, $role)
    {
        $sailor = new Sailor();
        [$sailor->id, $sailor->role] = [$id, $role];
        return $sailor;
    }

    /** @dataProvider detachments */
    #[DataProvider('detachments')]
    public function testItsRowMustBeGrantedToo($detach)
    {
        $sailor = $detach($this->entities->find(Sailor::class, 7), $this->entities);
        $this->assertTrue(P::truth('$resource.role = cook', $sailor));
        $sailor->role = 'captain';
        $this->assertNull(P::truth('$resource.role = captain', $sailor));
        $this->assertNull(P::truth('$resource.boss.role = captain', ['boss' => $sailor]));

        $this->entities->find(Sailor::class, 7)->role = 'captain';
        $this->assertNull(P::truth('$resource.role = captain', $sailor));
        $this->entities->flush();
        $this->assertTrue(P::truth('$resource.role = captain', $sailor));
        $this->assertFalse($this->entities->contains($sailor));
    }

    public function testACloneThatIsToBeCreatedIsADraftButItsParentIsNot()
    {
        $copy = clone $this->entities->find(Boat::class, 1);
        $copy->setPrice(5);
        $copy->owner = self::sailor(8, 'captain');
        $may = fn ($action, $records) => P::member([['action' => $action] + P::allow($records)])
            ->can(P::USER, $action, 'Article', $copy);
        $this->assertTrue($may('create', '$resource.price = 5'));
        $this->assertFalse($may('update', '$resource.price = 5'));
        $this->assertFalse($may('create', '$resource.owner.role = captain'));
    }

    public function testReadingItsKeyAloneLoadsNothing()
    {
        $boat = $this->entities->find(Boat::class, 1);
        $this->entities->clear();
        $this->assertTrue(P::truth('$resource.id = 1', $boat));
        $this->assertTrue(P::truth('$resource.it.id = 8', ['it' => $boat->owner]));
        $this->assertSame(0, $this->entities->getUnitOfWork()->size());
        $this->assertTrue(Entities::isUnloaded($boat->owner));
    }

    public function testWithNoRowOrNoOneManagerItIsJudgedAsItIs()
    {
        $this->entities->find(Sailor::class, 7);
        $this->assertTrue(P::truth('$resource.role = captain', self::sailor(20, 'captain')));
        ($second = Harbour::open())->find(Sailor::class, 7);
        $this->assertTrue(P::truth('$resource.role = captain', self::sailor(7, 'captain')));
        $second->close();
        $this->assertNull(P::truth('$resource.role = captain', self::sailor(7, 'captain')));
        $this->entities->close();
        $this->assertTrue(P::truth('$resource.role = captain', self::sailor(7, 'captain')));
    }
}
