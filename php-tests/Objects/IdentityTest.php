<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Doctrine\Common\Collections\ArrayCollection;
use Doctrine\ORM\Mapping\Driver\SimplifiedXmlDriver;
use Grant\Tests\Objects\Doctrine\{Branch, Choir, Club, Loan, Shelf};
use Grant\Tests\Objects\Eloquent\{Story, Writer};
use Grant\Tests\Support\Entities;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Model;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use Ramsey\Uuid\Uuid;

require_once 'Doctrine/ORM/autoload.php';
require_once 'Illuminate/Database/autoload.php';
require_once 'Ramsey/Uuid/autoload.php';

/** Models and entities are equal by class and key. */
final class IdentityTest extends TestCase
{
    /** @dataProvider pairs */
    #[DataProvider('pairs')]
    public function testTwoRecordsAreEqualByClassAndKey($make, $expected)
    {
        $this->assertEquality($expected, ...$make());
    }

    public static function pairs()
    {
        $model = fn ($class, $attributes) => (new $class())->setRawAttributes($attributes);
        $writer = fn ($id, $name = 'Ann') => $model(Writer::class, compact('id', 'name'));
        $onWriters = fn () => (new class extends Model {
        })->setTable('writers')->setRawAttributes(['id' => 1]);
        $loan = fn ($club, $ticket) => new Loan(new Club($club, 'Chess'), $ticket);
        $uuid = fn () => Uuid::fromString('0b7e3c52-9d41-4a6f-8c15-27f0e6a9d3b8');
        return [
            'entities with one name' => [fn () => [new Club(1, 'Chess'), new Club(2, 'Chess')], false],
            'an entity before and after a change' => [fn () => [new Club(1, 'Chess'), new Club(1, 'Go')], true],
            'an entity and its subclass' => [fn () => [new Club(1, 'Chess'), new Choir(1, 'Chess')], true],
            'entities of two classes' => [fn () => [new Club(1, 'Chess'), $loan(1, 1)], false],
            'entities with no key yet' => [fn () => [new Club(null, 'Chess'), new Club(null, 'Chess')], null],
            'one entity with no key yet' => [fn () => [$club = new Club(null, 'Chess'), $club], true],
            'a key of two parts' => [fn () => [$loan(1, $uuid()), $loan(1, $uuid())], true],
            'another first part' => [fn () => [$loan(1, 'a'), $loan(2, 'a')], false],
            'another second part' => [fn () => [$loan(1, 'a'), $loan(1, 'b')], false],
            'an entity and its text' => [fn () => [new Club(1, 'Chess'), 'Chess'], null],
            'an entity and a number' => [fn () => [new Club(1, 'Chess'), 1], null],
            'an entity and a plain object' => [fn () => [new Club(1, 'Chess'), (object) ['number' => 1]], null],
            'an entity and a model' => [fn () => [new Club(1, 'Chess'), $writer(1)], false],
            'a model before and after a change' => [fn () => [$writer(1), $writer('1', 'Anna')], true],
            'models with two keys' => [fn () => [$writer(1), $writer(2)], false],
            'look-alike models' => [fn () => [$writer(1), $model(Story::class, ['id' => 1, 'name' => 'Ann'])], false],
            'models with no key' => [fn () => [$writer(null), $model(Writer::class, ['name' => 'Ann'])], null],
            'a model and a number' => [fn () => [$writer(1), 1], null],
            'a model and its text' => [fn () => [$writer(1), (string) $writer(1)], null],
            'unrelated models of one table' => [fn () => [$writer(1), $onWriters()], null],
            'two databases' => [fn () => [$writer(1)->setConnection('a'), $writer(1)->setConnection('b')], null],
            'a new and a fetched model' => [fn () => [$writer(1), $writer(1)->setConnection('a')], true],
            'value objects' => [fn () => [self::text('red'), self::text('red')], true],
            'a value object and its text' => [fn () => [self::text('red'), 'blue'], false],
        ];
    }

    public function testAProxyEqualsItsEntityWithoutBeingLoaded()
    {
        $entities = Entities::onSqlite();
        $entities->getConnection()->executeStatement(
            "CREATE TABLE Shelf (id, role, code, label, note); INSERT INTO Shelf VALUES (7, 'member', '', '', NULL)",
        );
        $shelf = $entities->find(Shelf::class, 7);
        $entities->clear();
        $this->assertEquality(true, $shelf, $proxy = $entities->getReference(Shelf::class, 7));
        $this->assertEquality(false, $shelf, $entities->getReference(Shelf::class, 8));
        $this->assertTrue(Entities::isUnloaded($proxy));
    }

    public function testAnEntityThatIsMappedWithoutAttributesIsKnownToo()
    {
        $entities = Entities::onSqlite();
        $driver = new SimplifiedXmlDriver([__DIR__ . '/Doctrine' => __NAMESPACE__ . '\Doctrine'], '.orm.xml', false);
        $entities->getConfiguration()->setMetadataDriverImpl($driver);
        $entities->getConnection()->executeStatement(
            "CREATE TABLE Branch (code, name); INSERT INTO Branch VALUES (1, 'North'), (2, 'North')",
        );
        P::truth('$resource.a = North', ['a' => new Branch(3, 'North')]); // met before Doctrine has read its mapping
        $this->assertEquality(false, $entities->find(Branch::class, 1), $entities->find(Branch::class, 2));
        $this->assertEquality(true, $entities->find(Branch::class, 1), new Branch(1, 'South'));
    }

    public function testAnIdIsNeverKnownToBeAbsentFromACollectionOfRecords()
    {
        foreach ([new Club(7, 'Ann'), new Club(7, '8'), (new Writer())->setRawAttributes(['id' => 7])] as $blocked) {
            $record = ['blocked' => new ArrayCollection([$blocked])];
            $this->assertNull(P::truth('$user.id not in $resource.blocked', $record));
            $this->assertNull(P::truth('$user.id not in $resource.blocked', $record, ['id' => '7']));
        }
    }

    public function testARecordHasNoOrderAndIsNotBoundAsItsText()
    {
        $record = ['a' => new Club(1, 'Chess'), 'b' => new Club(2, 'Go'), 'all' => [new Club(1, 'Chess')]];
        $conditions = ['$resource.a < $resource.b', "SELECT \$resource.a = 'Chess'", "SELECT 'Go' IN (\$resource.all)"];
        foreach ($conditions as $condition) {
            $this->assertNull(P::truth($condition, $record, [], new PDO('sqlite::memory:')), $condition);
        }
    }

    public function testAnEntityStillNamesARoleByItsText()
    {
        $this->assertTrue(P::member([P::allow()])->can(['roles' => [new Club(1, 'member')]], 'read', 'Article'));
    }

    private function assertEquality($expected, $one, $other)
    {
        $opposite = $expected === null ? null : !$expected;
        foreach ([[$one, $other], [$other, $one]] as [$a, $b]) {
            $user = ['b' => $b, 'all' => new ArrayCollection([$b])];
            $truth = fn ($condition) => P::truth($condition, ['a' => $a], $user);
            $this->assertSame($expected, $truth('$resource.a = $user.b'));
            $this->assertSame($opposite, $truth('$resource.a != $user.b'));
            $this->assertSame($expected, $truth('$resource.a in $user.all'));
            $this->assertSame($opposite, $truth('$resource.a not in $user.all'));
        }
    }

    private static function text($id)
    {
        return new class ($id) {
            public function __construct(public $id)
            {
            }

            public function __toString()
            {
                return $this->id;
            }
        };
    }
}
