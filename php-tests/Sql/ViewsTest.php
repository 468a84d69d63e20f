<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use Grant;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;

/** Joins by a computed column of a view, a WITH or a derived table, which MySQL 8 may drop from a query. */
final class ViewsTest extends AnswersCase
{
    private const COMPUTED = 'SELECT LOWER(home) AS place, n + 0 AS number FROM homes';

    private PDO $pdo;

    protected function setUp(): void
    {
        $this->pdo = Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, path VARCHAR(9), k BIGINT)',
            "INSERT INTO docs VALUES (1, '/ann', 1), (2, '/ann', 1), (3, '/ben', 3)",
            'CREATE TABLE homes (home VARCHAR(9), n INT, KEY (n))',
            "INSERT INTO homes VALUES ('/ANN', 1)",
            'CREATE VIEW shown AS ' . self::COMPUTED,
        );
    }

    public function testAStatementComparesThemInEveryShape()
    {
        $shapes = [
            'SELECT 1 FROM %s WHERE %s',
            'SELECT count(*) FROM %s WHERE %s',
            'SELECT number FROM %s WHERE %s',
            'SELECT * FROM %s WHERE %s LIMIT 1',
            'SELECT 1 FROM homes JOIN %s ON %s',
            'SELECT 1 FROM homes WHERE EXISTS (SELECT 1 FROM %s WHERE %s)',
            'SELECT 1 FROM homes WHERE EXISTS (SELECT 1 FROM %s WHERE %s) GROUP BY n',
            'SELECT EXISTS (SELECT 1 FROM %s WHERE %s)',
            'SELECT 1 FROM DUAL WHERE EXISTS (SELECT 1 FROM %s WHERE %s)',
        ];
        foreach (['shown', 'test.shown s', '(shown)', '(' . self::COMPUTED . ') d'] as $source) {
            $statements = ["SELECT 1 FROM DUAL WHERE \$resource.k IN (SELECT number FROM $source)"];
            foreach (['place = $resource.path', 'place = LOWER($resource.path)', '$resource.k = number'] as $test) {
                array_push($statements, ...array_map(fn ($shape) => sprintf($shape, $source, $test), $shapes));
            }
            foreach ($statements as $statement) {
                $this->assertGranted([1, 2], $statement, connections: [$this->pdo]);
                $this->assertGranted([3], "!($statement)", connections: [$this->pdo]);
            }
        }
    }

    private function listed($resources, $records, $more = [])
    {
        $roles = [P::role('member', ['Doc' => [P::allow($records)]]), ...$more];
        $grant = (new Grant($this->pdo))->setSchema(['resources' => $resources, 'accesscontrol' => $roles]);
        $where = $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Doc'));
        ($select = $this->pdo->prepare("SELECT id FROM docs WHERE $where->sql ORDER BY id"))->execute($where->params);
        return $select->fetchAll(PDO::FETCH_COLUMN);
    }

    public function testARelationLeadsToThem()
    {
        foreach (['number' => 'k', 'place' => 'path'] as $key => $by) {
            $resources = [
                'Home' => ['table' => 'shown', 'key' => $key],
                'Doc' => ['table' => 'docs', 'relations' => ['home' => ['one' => 'Home', 'by' => $by]]],
            ];
            foreach (['$resource.home != null', '$resource.home.number <= $resource.id'] as $records) {
                $this->assertSame([1, 2], $this->listed($resources, $records), "$key: $records");
            }
        }
    }

    public function testRolesAreHeldOnThem()
    {
        $owner = ['on' => 'Doc'] + P::role('owner', ['Doc' => [P::allow()]]);
        $sources = ['n + 0, %s FROM homes', 'number, %s FROM shown', 'number, %s FROM shown WHERE number < $user.id'];
        foreach ($sources as $source) {
            $resources = ['Doc' => ['table' => 'docs', 'key' => 'k', 'roles' => sprintf("SELECT $source", "'owner'")]];
            $this->assertSame([1, 2], $this->listed($resources, 'none', [$owner]), $source);
        }
    }
}
