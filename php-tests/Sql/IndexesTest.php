<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** A page of 5,000 rows costs the server a few reads, as a hand-written clause would. */
final class IndexesTest extends TestCase
{
    private const FIRST_UUID = '00000001-0000-4000-8000-000000000000';

    public static function setUpBeforeClass(): void
    {
        $uuid = Server::isMariaDb() ? 'UUID' : 'CHAR(36)';
        $pdo = Server::reset(
            "CREATE TABLE docs (id BIGINT UNSIGNED PRIMARY KEY, code CHAR(36) UNIQUE, raw BINARY(16) UNIQUE,
                uid $uuid UNIQUE, state ENUM('live', 'held', '7'), owner VARCHAR(9), team BIGINT UNSIGNED, at DATETIME,
                price DECIMAL(8, 2), parent BIGINT UNSIGNED, pad TEXT,
                KEY (state), KEY (owner, at), KEY (team, at), KEY (at), KEY (price), KEY (parent))",
            "INSERT INTO docs WITH RECURSIVE r (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM r WHERE n < 99)
                SELECT i, u, UNHEX(REPLACE(u, '-', '')), u, IF(i < 9, IF(i < 5, 'held', '7'), 'live'), i % 4, i % 4,
                    '2020-01-01' - INTERVAL i DAY, i / 4, i - 1, ''
                FROM (SELECT i, CONCAT(LPAD(i, 8, 0), '-0000-4000-8000-000000000000') u
                    FROM (SELECT a.n * 100 + b.n + 1 i FROM r a, r b WHERE a.n < 50) x) y",
            "CREATE TABLE shares (doc BIGINT UNSIGNED, code CHAR(36), raw BINARY(16), uid $uuid, digits VARCHAR(20),
                who INT, KEY (who), KEY (doc), KEY (code), KEY (raw), KEY (uid), KEY (digits))",
            'INSERT INTO shares SELECT id, code, raw, uid, id, id % 1000 FROM docs',
        );
        $pdo->query('ANALYZE TABLE docs, shares')->fetchAll();
    }

    public static function conditions()
    {
        $shared = fn ($test, $list = '1') => ["SELECT $list FROM shares WHERE $test AND who = \$user.v", 7];
        return [
            $shared('doc = $resource.id'),
            $shared('doc = $resource.id/i', '*'),
            $shared('doc = $resource.id', 'count(*)'),
            $shared('doc = $resource.id', 'count(doc)'),
            $shared('doc = $resource.id', 'doc'),
            $shared('(($resource.id) = doc)'),
            $shared('code = $resource.code'),
            $shared('raw = $resource.raw'),
            $shared('uid = $resource.uid'),
            $shared('digits = $resource.id'),
            ['SELECT 1 FROM DUAL WHERE $resource.id IN (SELECT doc FROM shares WHERE who = $user.v)', 7],
            ['SELECT EXISTS (SELECT 1 FROM shares WHERE doc = $resource.id AND who = $user.v)', '7'],
            ['SELECT 1 FROM docs WHERE id = $resource.parent AND code = $user.v', self::FIRST_UUID],
            ['$resource.code = $user.v', self::FIRST_UUID],
            ['$resource.uid = $user.v', self::FIRST_UUID],
            ['$resource.raw = $user.v', hex2bin(str_replace('-', '', self::FIRST_UUID))],
            ['$resource.state = $user.v', 'held'],
            ['$resource.state = $user.v', 7],
            ['$resource.price = $user.v', 1.25],
            ['$resource.id in $user.v', [7, '8']],
            ['$resource.owner in $user.v', ['none', '1'], 'LIMIT 10'],
            ['$resource.at > 2019-12-20/d', null],
            ['$resource.team = $user.v', '1', 'ORDER BY at DESC LIMIT 10'],
            ['$resource.owner = $user.v', 1, 'ORDER BY at DESC LIMIT 10'],
            ['$resource.owner = $user.v', '1', 'ORDER BY at DESC LIMIT 10'],
        ];
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testAListReadsOnlyTheRowsThatItNeeds($condition, $v, $page = '')
    {
        foreach ([true, false] as $emulates) {
            $pdo = Server::pdo([PDO::ATTR_EMULATE_PREPARES => $emulates]);
            $status = "SHOW SESSION STATUS LIKE 'Handler_read%'";
            $reads = fn () => array_sum($pdo->query($status)->fetchAll(PDO::FETCH_COLUMN, 1));
            $grant = P::member([P::allow($condition)], $pdo);
            $before = $reads();
            $where = $grant->where(compact('v') + P::USER, $grant->mayAccess('member', 'read', 'Article'), 'docs');
            ($select = $pdo->prepare("SELECT * FROM docs WHERE $where->sql $page"))->execute($where->params);
            $this->assertNotEmpty($select->fetchAll());
            $this->assertLessThan(300, $reads() - $before, $where->sql);
        }
    }

    public function testTheUsualFragmentsReadAsIfWrittenByHand()
    {
        $fragments = [
            '$resource.team = $user.id' => '(`d`.`team` = ?)',
            '$resource.state = held' => '(`d`.`state` = ?)',
            '$resource.owner = ann' => '(`d`.`owner` = ? AND CAST(`d`.`owner` AS BINARY) = ?)',
            'SELECT count(*) FROM shares WHERE doc = $resource.id AND who = $user.id'
                => '(EXISTS (SELECT 1 FROM shares WHERE doc = `d`.`id` AND who = ?))',
        ];
        foreach ($fragments as $condition => $sql) {
            $grant = P::member([P::allow($condition)], Server::pdo());
            $where = $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Article'), 'docs', 'd');
            $this->assertSame($sql, $where->sql);
        }
    }
}
