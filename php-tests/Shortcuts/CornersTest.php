<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Grant\Tests\Objects\Doctrine\{Boat, Hull, Sailor};
use Grant\Tests\Support\Entities;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\TestCase;

/** What the random classes do not reach. The first call takes no shortcut, so each question is asked again. */
final class CornersTest extends TestCase
{
    /** PHP gives these three one hash. */
    private const ALIKE = ['Ez', 'FY', 'G8'];

    public function testRolesWithOneHashAreToldApart()
    {
        [$granting, $banning, $unknown] = self::ALIKE;
        $grant = P::load([
            P::role($granting, ['Article' => [P::allow()]]),
            P::role($banning, ['Article' => [P::ban()]]),
        ]);
        $can = fn ($roles) => $grant->can(['roles' => $roles], 'read', 'Article', []);
        foreach ([1, 2] as $ignored) {
            $asked = [[$unknown, $granting], [$granting, $banning], $granting, $banning, $unknown];
            $this->assertSame([true, false, true, false, false], array_map($can, $asked));
        }
    }

    public function testFieldsWithOneHashAreToldApart()
    {
        $record = ['Ez' => 7, 'FY' => 8];
        foreach ([$record, (object) $record, $record] as $record) {
            $truths = array_map(fn ($field) => P::truth("\$resource.$field = \$user.id", $record), self::ALIKE);
            $this->assertSame([true, false, null], $truths);
        }
    }

    public function testAFloodOfUnknownRolesChangesNoAnswer()
    {
        $grant = P::member([P::allow(P::OWN)]);
        $wrong = 0;
        foreach (range(1, 9000) as $number) {
            $can = fn (...$roles) => $grant->can(['id' => 7, 'roles' => $roles], 'read', 'Article', ['authorId' => 7]);
            $wrong += (int) ($can("guest$number") || !$can("guest$number", 'member'));
        }
        $this->assertSame(0, $wrong);
    }

    public function testAnEntityIsGrantedJustIfItAndItsRowAre()
    {
        $entities = Entities::onSqlite();
        $entities->getConnection()->executeStatement(<<<'SQL'
            CREATE TABLE Boat (id INTEGER, price, hull, berth_port, berth_pier, owner_id INTEGER);
            INSERT INTO Boat VALUES (1, 7, 'wood', 'Cork', 3, 8);
            CREATE TABLE Sailor (id INTEGER, role, boat_id INTEGER);
            INSERT INTO Sailor VALUES (7, 'cook', NULL), (8, 'cook', NULL);
            SQL);
        $tests = [
            '$resource.price = $user.id' => fn ($state) => $state['price'] === 7,
            '$resource.hull = steel' => fn ($state) => $state['hull'] === Hull::Steel,
            '$resource.owner.id = $user.id' => fn ($state) => $state['owner'] === 7,
            '$resource.owner = null' => fn ($state) => $state['owner'] === null,
            '$resource.berth.port = Cork' => fn ($state) => $state['port'] === 'Cork',
        ];
        $stateOf = fn ($boat) => [
            'price' => $boat->getPrice(),
            'hull' => $boat->hull,
            'owner' => $boat->owner?->id,
            'port' => $boat->berth->port,
        ];
        [$dice, $boat] = [new Dice((int) getenv('GRANT_SEED')), $entities->find(Boat::class, 1)];
        $stored = $stateOf($boat);
        for ($turn = 0; $turn < 300; $turn++) {
            match ($dice->of(range(1, 6))) {
                1 => $boat->setPrice($dice->of([7, 8])),
                2 => $boat->hull = $dice->of(Hull::cases()),
                3 => $boat->owner = $dice->oneIn(3) ? null : $entities->getReference(Sailor::class, $dice->of([7, 8])),
                4 => $boat->berth->port = $dice->of(['Cork', 'Kiel']),
                5 => [$entities->flush(), $stored = $stateOf($boat)],
                6 => [$entities->clear(), $boat = $entities->find(Boat::class, 1)],
            };
            foreach ($tests as $condition => $holds) {
                $can = P::member([P::allow($condition)])->can(P::USER, 'read', 'Article', $boat);
                $this->assertSame($holds($stored) && $holds($stateOf($boat)), $can, "turn $turn, $condition");
            }
        }
    }
}
