<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use ArrayIterator;
use DomainException;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Thrown;
use PDO;
use PHPUnit\Framework\TestCase;

/** Cycles, generators and other iterators. */
final class GraphsTest extends TestCase
{
    public function testAnObjectMetAgainInsideItselfIsLeftOut()
    {
        [$one, $two] = [(object) ['id' => 1], (object) ['id' => 2]];
        [$one->next, $two->next] = [[$one, $two], $one];
        $this->assertSame('{"id":1,"next":[{"id":2}]}', self::walk($one));
    }

    public function testAnObjectMetTwiceSideBySideIsShownTwice()
    {
        $leaf = (object) ['id' => 2];
        $this->assertSame('{"next":[{"id":2},{"id":2}]}', self::walk(['next' => [$leaf, $leaf]]));
    }

    public function testAnArrayThatHoldsItselfRunsIntoTheDepthLimit()
    {
        $record = ['id' => 1];
        $record['next'] = [&$record];
        Thrown::by(fn () => self::walk($record), InputException::class, 'limit of 64');
        // PHP does not free a cycle that is left at its end, which valgrind would report.
        $record = null;
    }

    public function testAGeneratorIsACollection()
    {
        $items = (fn () => yield from [['id' => 1, 'other' => 0], 'scalar', ['id' => 2]])();
        $this->assertSame('{"next":[{"id":1},{"id":2}]}', self::walk(['next' => $items]));
    }

    public function testAGeneratorIsReadOnceHoweverOftenItIsNeeded()
    {
        $grant = P::member([P::allow('$resource.team in $user.teams', 'team')]);
        $user = ['roles' => (fn () => yield 'member')(), 'teams' => (fn () => yield from [3, 4])()];
        $records = [['team' => 4], ['team' => 5], ['team' => 3]];
        $visible = $grant->accessAll($user, $grant->mayAccess('member', 'read', 'Article'), $records);
        $this->assertSame([['team' => 4], ['team' => 3]], $visible);
    }

    public function testAGeneratorBelowARecordSurvivesABatchOfStatements()
    {
        $records = array_map(fn ($id) => ['id' => $id, 'next' => (fn () => yield ['id' => $id + 2])()], [1, 2]);
        $this->assertSame('[{"id":1,"next":[{"id":3}]}]', json_encode(self::oddOnes($records)));
    }

    public function testNoRecordIsLostWhenAGeneratorRepeatsItsKeys()
    {
        $pages = function () {
            yield from [['id' => 1], ['id' => 3]];
            yield from [['id' => 5], ['id' => 7]];
        };
        $this->assertSame([1, 3, 5, 7], array_column(self::oddOnes($pages()), 'id'));
    }

    public function testAnIteratorThatRefillsOneObjectIsDecidedRowByRow()
    {
        $rows = (new PDO('sqlite::memory:'))->query('SELECT 1 AS id UNION SELECT 2 UNION SELECT 3');
        $rows->setFetchMode(PDO::FETCH_INTO, (object) []);
        $this->assertSame([1, 3], array_column(self::oddOnes($rows), 'id'));
    }

    public function testAnIteratorKeepsItsKeys()
    {
        $records = new ArrayIterator(['a' => ['id' => 1], 'b' => ['id' => 2], 9 => ['id' => 3]]);
        $this->assertSame(['a' => ['id' => 1], 9 => ['id' => 3]], self::oddOnes($records));
    }

    public function testAGeneratorsExceptionPassesThrough()
    {
        $failing = function () {
            yield ['id' => 1];
            throw new DomainException('page 2');
        };
        $this->expectExceptionObject(new DomainException('page 2'));
        self::oddOnes($failing());
    }

    private static function walk($record)
    {
        return json_encode(P::read(P::member([P::allow('any', 'id, next^Article')]), $record));
    }

    private static function oddOnes($records)
    {
        $grant = P::member([P::allow('SELECT $resource.id % 2', 'id, next^Article')], new PDO('sqlite::memory:'));
        return $grant->accessAll(P::USER, $grant->mayAccess('member', 'read', 'Article'), $records);
    }
}
