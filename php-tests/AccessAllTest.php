<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant\DatabaseException;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\Attributes\DataProviderExternal;
use PHPUnit\Framework\TestCase;

final class AccessAllTest extends TestCase
{
    use Throws;

    private const SHARED = 'SELECT count(*) FROM shares WHERE id = $resource.id';

    protected function setUp(): void
    {
        $rows = implode(', ', array_map(fn ($id) => "($id, 'key-$id')", range(2, 3000, 2)));
        Server::reset(
            'CREATE TABLE shares (id INT PRIMARY KEY, code VARCHAR(20) UNIQUE)',
            "INSERT INTO shares VALUES $rows",
        );
    }

    private static function all($grant, $records)
    {
        return $grant->accessAll(P::USER, $grant->mayAccess('member', 'read', 'Article'), $records);
    }

    private static function rows($count)
    {
        return array_map(fn ($id) => ['id' => $id, 'code' => "KEY-$id"], range(1, $count));
    }

    public function testAListGivesAListAndOtherKeysAreKept()
    {
        [$one, $two] = [['id' => 1], ['id' => 2]];
        foreach (['$resource.id = 2', self::SHARED] as $condition) {
            $grant = P::member([P::allow($condition)], Server::pdo());
            $this->assertSame([$two], self::all($grant, [$one, $two]));
            $this->assertSame([$two], self::all($grant, (fn () => yield from [$one, $two])()));
            $this->assertSame([1 => $two, 'b' => $two], self::all($grant, [$one, $two, 'a' => $one, 'b' => $two]));
            $this->assertSame([9 => $two], self::all($grant, new \ArrayIterator([9 => $two, 0 => $one])));
            $this->thrown(InputException::class, fn () => self::all($grant, [$two, 'x']), 'string');
        }
    }

    public function testAGeneratorThatRepeatsItsKeysLosesNoRecord()
    {
        $pages = function () {
            yield from self::rows(2);
            yield from self::rows(3);
        };
        $this->assertSame([1, 2, 1, 2, 3], array_column(self::all(P::member([P::allow()]), $pages()), 'id'));
    }

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testAThousandRowsTakeAFewStatementsInEveryShape($connect)
    {
        $shapes = [
            self::SHARED,
            'SELECT * FROM shares a JOIN shares b USING (code) WHERE a.code = $resource.code',
            'SELECT id FROM shares WHERE id = $resource.id/i LIMIT 1',
            'SELECT max(id) FROM shares WHERE id IN ($resource.id)',
            'WITH RECURSIVE c AS (SELECT id FROM shares WHERE id = $resource.id) SELECT 1 FROM c',
        ];
        foreach ($shapes as $statement) {
            $grant = P::member([P::allow($statement)], $connect());
            $run = fn () => $this->assertSame(
                range(2, 1000, 2),
                array_column(self::all($grant, self::rows(1000)), 'id'),
            );
            $this->assertLessThanOrEqual(5, Server::count($run), $statement);
        }
    }

    public function testSubObjectsAndLimitsJoinTheBatchesAndEqualStatementsRunOnce()
    {
        $quota = P::limited(5000, 'SELECT count(*) FROM shares WHERE id > $user.id', 'id, tags^Tag');
        $grant = P::load([P::role('member', [
            'Article' => [$quota],
            'Tag' => [P::allow(self::SHARED, 'id')],
        ])], Server::pdo());
        $rows = array_map(
            fn ($id) => ['id' => $id, 'tags' => (fn () => yield from [['id' => $id], ['id' => 2]])()],
            range(1, 1000),
        );
        $statements = Server::count(function () use ($grant, $rows) {
            $tags = array_column(self::all($grant, $rows), 'tags');
            $this->assertSame([[['id' => 2]], [['id' => 1000], ['id' => 2]]], [$tags[0], $tags[999]]);
        });
        $this->assertLessThanOrEqual(4, $statements);
    }

    public function testMoreRowsThanOneBatchKeepTheirOrder()
    {
        $grant = P::member([P::allow('$resource.id = 7 | ' . self::SHARED)], Server::own());
        $this->assertSame([2, 4, 6, 7, ...range(8, 2500, 2)], array_column(self::all($grant, self::rows(2500)), 'id'));
    }

    public function testNoAnswerOutlivesTheCallAndAFailureThrows()
    {
        $grant = P::member([P::allow(self::SHARED)], $pdo = Server::pdo());
        $this->assertCount(2, self::all($grant, self::rows(4)));
        $pdo->exec('DELETE FROM shares');
        $this->assertSame([], self::all($grant, self::rows(4)));
        $pdo->exec('DROP TABLE shares');
        $this->thrown(DatabaseException::class, fn () => self::all($grant, self::rows(4)), 'shares');
    }

    public function testAGetterThatNeverAnswersTheSameStillEnds()
    {
        $restless = new class {
            private $next = 0;

            public function getId()
            {
                return $this->next += 2;
            }
        };
        $this->assertCount(1, self::all(P::member([P::allow(self::SHARED, '')], Server::pdo()), [$restless]));
    }
}
