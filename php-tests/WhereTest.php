<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant\DatabaseException;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** AgreementTest holds the fragments against can(); these are the cases that random policies do not reach. */
final class WhereTest extends TestCase
{
    use Throws;

    private $pdo;

    protected function setUp(): void
    {
        $this->pdo = Server::reset(
            'CREATE TABLE posts (id INT PRIMARY KEY, authorId INT, team VARCHAR(9), at DATETIME, ratio FLOAT,
                big BIGINT UNSIGNED, KEY (authorId), KEY (team), KEY (at), KEY (big))',
            "INSERT INTO posts (id, authorId, team)
                VALUES (1, 7, 'red'), (2, 8, 'Red'), (3, 8, 'red '), (4, NULL, '7')",
            'CREATE TABLE teams (name VARCHAR(9) COLLATE utf8mb4_bin, postId INT, boss INT)',
            "INSERT INTO teams VALUES ('Red', 3, 7)",
        );
    }

    private function where($condition, ...$arguments)
    {
        $grant = P::member([P::allow($condition)], $this->pdo);
        return $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Article'), ...$arguments ?: ['posts']);
    }

    private function select($sql, $where, $mode = PDO::FETCH_COLUMN)
    {
        $select = $this->pdo->prepare(str_replace('{}', $where->sql, $sql));
        $select->execute($where->params);
        return $select->fetchAll($mode);
    }

    public function testWhatOnlyTheUserSettlesNeedsNoDatabase()
    {
        $grant = P::member([P::allow('$user.id = 7 | $resource.nothing = 1')]);
        $where = fn ($user, $action) => $grant->where($user, $grant->mayAccess('member', $action, 'Article'), 'posts');
        $count = fn ($where) => $this->select('SELECT count(*) FROM posts WHERE {}', $where)[0];
        $this->assertSame(
            [4, 0, 0],
            array_map($count, [$where(P::USER, 'read'), $where(P::USER, 'pin'), $where(['role' => 'x'], 'read')]),
        );
        $this->thrown(DatabaseException::class, fn () => $where(['id' => 8] + P::USER, 'read'), 'no connection');
    }

    public function testTheFragmentStandsBesideOtherConditionsOnMysqli()
    {
        $where = $this->where(P::OWN . ' | $resource.team = Red');
        $mysqli = Server::mysqli();
        $select = $mysqli->prepare("SELECT id FROM posts WHERE id > 1 AND $where->sql");
        $select->execute($where->params);
        $this->assertSame([[2]], $select->get_result()->fetch_all());
    }

    public function testNamesAreQuotedAndMapped()
    {
        $this->pdo->exec('CREATE TABLE `order` AS SELECT id, authorId `by ``whom` FROM posts');
        $where = $this->where('$resource.author.id = $user.id', 'test.order', 'my alias', ['author.id' => 'by `whom']);
        $this->assertSame([1], $this->select('SELECT id FROM `order` `my alias` WHERE {}', $where));
        $where = $this->where('$resource.team.boss = $user.id', 'posts', null, ['team.boss' => 'teams.boss']);
        $this->assertSame([3], $this->select('SELECT id FROM posts LEFT JOIN teams ON postId = id WHERE {}', $where));
        $this->thrown(InputException::class, fn () => $this->where('any', 'posts', 'a?'), 'cannot name');
        $this->thrown(DatabaseException::class, fn () => $this->where(P::OWN, 'posts` WHERE 1'), "doesn't exist");
    }

    public function testRowsThatTheCollationConfusesGetTheirOwnSubqueryAnswers()
    {
        $this->pdo->exec('CREATE TABLE keyless AS SELECT id, team FROM posts');
        foreach (['posts', 'keyless'] as $table) {
            $where = $this->where('SELECT count(*) FROM teams WHERE name = $resource.team', $table);
            $this->assertSame([2], $this->select("SELECT id FROM $table WHERE {}", $where));
        }
    }

    public function testASubqueryOnTheSameTableNeverCapturesTheOuterName()
    {
        $statements = [
            'SELECT 1 FROM posts WHERE authorId = $resource.authorId AND id = 2',
            'SELECT 1 FROM test.posts WHERE posts.authorId = $resource.authorId AND test.posts.id = 2',
            'SELECT 1 FROM posts AS p WHERE p.authorId = $resource.authorId AND id = 2',
            'SELECT 1 FROM (SELECT * FROM posts) posts WHERE posts.authorId = $resource.authorId AND id = 2',
            'SELECT 1 FROM teams JOIN posts ON posts.id = postId WHERE authorId = $resource.authorId',
        ];
        foreach ($statements as $statement) {
            foreach ([null, 'p'] as $alias) {
                $where = $this->where($statement, 'posts', $alias);
                $this->assertSame([2, 3], $this->select("SELECT id FROM posts $alias WHERE {} ORDER BY id", $where));
            }
        }
    }

    public function testTheFragmentServesAnUpdateAndADeleteOfATableThatThePolicyReads()
    {
        $this->pdo->exec('ALTER TABLE posts ADD secret INT INVISIBLE DEFAULT 1');
        $this->pdo->exec("INSERT INTO posts (id, team) VALUES (5, '日本')");
        $conditions = [
            '$resource.team != $user.id & $resource.id > 3/i' => 0,
            '$resource.team = $user.id' => 1,
            'SELECT 1 FROM posts WHERE authorId = $resource.authorId AND id = 2 AND secret' => 2,
            'SELECT count(*) FROM posts p WHERE p.team = $resource.authorId' => 1,
            'SELECT * FROM posts p WHERE p.id = $resource.team' => 0,
            '$resource.secret = 1/i' => 5,
        ];
        foreach ($conditions as $condition => $count) {
            foreach (['UPDATE posts SET ratio = 1', 'DELETE FROM posts'] as $write) {
                $this->pdo->beginTransaction();
                $where = $this->where($condition);
                ($statement = $this->pdo->prepare("$write WHERE $where->sql"))->execute($where->params);
                $this->assertSame($count, $statement->rowCount(), "$write, $condition");
                $this->pdo->rollBack();
            }
        }
    }

    public function testAListOfFortyThousandTextsFitsOneStatement()
    {
        $this->pdo = Server::pdo([PDO::ATTR_EMULATE_PREPARES => false]);
        $conditions = [
            '$resource.team in $user.teams' => [1],
            '$resource.team not in $user.teams' => [2, 3, 4],
            'SELECT 1 FROM posts p WHERE p.id = $resource.id AND p.id < 3 AND p.team IN ($user.teams)' => [1, 2],
        ];
        foreach (['t', 'é'] as $letter) {
            $user = ['teams' => [...array_map(fn ($n) => "$letter$n", range(1, 40_000)), 'red']] + P::USER;
            foreach ($conditions as $condition => $ids) {
                $grant = P::member([P::allow($condition)], $this->pdo);
                $where = $grant->where($user, $grant->mayAccess('member', 'read', 'Article'), 'posts');
                $this->assertSame($ids, $this->select('SELECT id FROM posts WHERE {} ORDER BY id', $where), $condition);
            }
        }
    }

    public function testAColumnThatOnlyTheOuterTableHasFailsAsItWouldAlone()
    {
        $statement = 'SELECT 1 FROM teams WHERE postId = $resource.id AND authorId = 8';
        $this->thrown(DatabaseException::class, fn () => $this->where($statement), 'authorId');
    }

    public static function inexact()
    {
        return [
            ['$resource.authorID = 1',                                                      "'authorID' => 'authorId'"],
            ['$resource.author.id = 1',                                                     '$columns'],
            ['$resource.ratio > 1',                                                         'float'],
            ['$user.id in $resource.team',                                                  'SELECT'],
            ['SELECT 1 FROM (SELECT 1 FROM teams WHERE postId = $resource.id) d',           'derived table'],
            ['WITH c AS (SELECT 1 FROM teams WHERE postId = $resource.id) SELECT 1 FROM c', 'WITH'],
            ['SELECT sum($resource.id) FROM teams',                                         'select list'],
            ['SELECT count(*) FROM teams WHERE postId = $resource.id GROUP BY name',        'GROUP BY'],
            ['SELECT boss FROM teams WHERE postId = $resource.id LIMIT 1',                  'LIMIT'],
            ['SELECT 1 FROM posts p WHERE TIME(p.at) = $resource.team',                     'for a time'],
        ];
    }

    /** @dataProvider inexact */
    #[DataProvider('inexact')]
    public function testWhatCannotBeExactThrowsWithAWayToMendIt($condition, $mention)
    {
        $this->thrown(InputException::class, fn () => $this->where($condition), 'cannot be exact', $mention);
    }
}
