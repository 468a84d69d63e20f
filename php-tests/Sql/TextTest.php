<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;

/** Inside a policy's SQL, text is compared in the collation of what it meets, whichever column it came from. */
final class TextTest extends AnswersCase
{
    private const COLLATIONS = [
        'CHARSET utf8mb4', 'COLLATE utf8mb4_unicode_ci', 'COLLATE utf8mb4_bin', 'CHARSET latin1',
    ];

    public function testTheOtherSideDecidesWhetherCaseMatters()
    {
        $tests = [
            'home = $resource.path',
            '$resource.path IN (SELECT home FROM homes)',
            "\$resource.path LIKE CONCAT(home, '%')",
            "CONCAT(\$resource.path, '/') = CONCAT(home, '/')",
            'TRIM(BOTH FROM $resource.path) = home',
            'FIND_IN_SET($resource.path, home) > 0',
            'EXISTS (SELECT 1 FROM shown WHERE place = $resource.path)',
        ];
        foreach (self::COLLATIONS as $outer) {
            foreach ([...self::COLLATIONS, 'COLLATE ascii_bin'] as $inner) {
                Server::reset(
                    "CREATE TABLE docs (id INT PRIMARY KEY, path VARCHAR(9) $outer)",
                    "INSERT INTO docs VALUES (1, '/ann'), (2, '/ANN'), (3, '/ben')",
                    "CREATE TABLE homes (home VARCHAR(9) $inner)",
                    "INSERT INTO homes VALUES ('/ann')",
                    'CREATE OR REPLACE VIEW shown AS SELECT LOWER(home) AS place FROM homes',
                );
                $ids = str_ends_with($inner, '_bin') ? [1] : [1, 2];
                foreach ($tests as $test) {
                    $connections = [Server::pdo([PDO::ATTR_EMULATE_PREPARES => $outer === $inner])];
                    $this->assertGranted($ids, "SELECT 1 FROM homes WHERE $test", [], 'docs', $connections);
                }
                Server::pdo()->exec('DROP VIEW shown');
            }
        }
    }

    public function testJsonIsComparedExactlyAndByItsText()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, path VARCHAR(9))',
            "INSERT INTO docs VALUES (1, '/ann'), (2, '/ANN'), (10, '/ben')",
            'CREATE TABLE homes (data JSON)',
            'INSERT INTO homes VALUES (\'{"path": "/ann", "number": 2, "digits": "2"}\')',
        );
        $meets = fn ($key, $rest) => "SELECT 1 FROM homes WHERE JSON_EXTRACT(data, '$.$key') $rest";
        $this->assertGranted([1], $meets('path', '= $resource.path'));
        $this->assertGranted([2], $meets('number', '= $resource.id'));
        $this->assertGranted([1], $meets('number', '> $resource.id/i'));
        $unquoted = fn ($key, $field)
            => "SELECT 1 FROM homes WHERE JSON_UNQUOTE(JSON_EXTRACT(data, '$.$key')) = $field";
        $this->assertGranted([1], $unquoted('path', '$resource.path'));
        $this->assertGranted([2], $unquoted('digits', '$resource.id'));
    }

    public function testANumberInJsonIsFoundAsANumberAndABooleanByItsFlag()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, name VARCHAR(9), shown BIT(2))',
            "INSERT INTO docs VALUES (1, 'ann', 1), (2, 'ANN', 0), (3, 'ben', 2)",
            'CREATE TABLE teams (ids JSON, data JSON)',
            'INSERT INTO teams VALUES (\'[2, 7, "ann", {"id": 3}]\', \'{"open": true, "old": 0}\')',
        );
        $tests = ['JSON_CONTAINS(ids, JSON_ARRAY(%s))', ...(Server::isMariaDb() ? [] : ['%s MEMBER OF (ids)'])];
        foreach ($tests as $test) {
            $rows = ['$resource.id' => [2], '$resource.name' => [1], '$resource.shown' => [3], '$user.id' => [1, 2, 3]];
            foreach ($rows as $value => $ids) {
                $this->assertGranted($ids, sprintf("SELECT 1 FROM teams WHERE $test", $value));
            }
        }
        $this->assertGranted([3], "SELECT 1 FROM teams WHERE JSON_CONTAINS(ids, JSON_OBJECT('id', \$resource.id))");
        foreach (['open' => [1], 'old' => [2]] as $key => $ids) {
            foreach (["JSON_EXTRACT(data, '$.$key')", "JSON_UNQUOTE(JSON_EXTRACT(data, '$.$key'))"] as $value) {
                $this->assertGranted($ids, "SELECT 1 FROM teams WHERE $value = \$resource.shown/b");
            }
        }
    }

    public function testAReferenceMayNameItsOwnCollation()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, name VARCHAR(9))',
            "INSERT INTO docs VALUES (1, 'ann'), (2, 'ANN')",
            "CREATE TABLE names AS SELECT 'ann' AS name",
        );
        $this->assertGranted([1], 'SELECT 1 FROM names WHERE name = $resource.name COLLATE utf8mb4_bin');
    }

    public function testADoubledSignThatCutsAStatementShortIsWarnedOf()
    {
        $warnings = fn ($rest) => P::member([P::allow("SELECT 1 FROM t WHERE a = 1 $rest")])->warnings();
        $this->assertStringContainsString('`&&` ends the statement', $warnings('&& owner = $user.id')[0]);
        $this->assertStringContainsString('write `OR`', $warnings('|| t.owner = $user.id')[0]);
        $this->assertSame([], $warnings('&& $user.id = 7/i || SELECT 1 FROM u'));
    }

    public function testACharacterThatTheOtherSideLacksIsNeverItsQuestionMark()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, name VARCHAR(9))',
            "INSERT INTO docs VALUES (1, 'x'), (2, 'é'), (3, '日'), (4, '😀')",
            'CREATE TABLE names (old VARCHAR(9) COLLATE latin1_bin, short VARCHAR(9) COLLATE utf8mb3_bin)',
            "INSERT INTO names VALUES ('?', '?'), ('é', '日')",
        );
        $this->assertGranted([2], 'SELECT 1 FROM names WHERE old = $resource.name');
        $this->assertGranted([2], 'SELECT 1 FROM names WHERE LOWER(old) = LOWER($resource.name)');
        $this->assertGranted([1], '!(SELECT 1 FROM names WHERE old = $resource.name)');
        $this->assertGranted([3], 'SELECT 1 FROM names WHERE short = $resource.name');
        $this->assertGranted([1, 2], '!(SELECT 1 FROM names WHERE short = $resource.name)');

        $pdo = Server::pdo();
        $pdo->exec("SET sql_mode = 'STRICT_ALL_TABLES'");
        foreach (['old', 'short'] as $column) {
            $grant = P::member([P::allow("SELECT 1 FROM names WHERE $column = \$resource.name")], $pdo);
            $where = $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Article'), 'docs');
            ($update = $pdo->prepare("UPDATE docs SET id = id + 10 WHERE $where->sql"))->execute($where->params);
            $this->assertSame(1, $update->rowCount(), $column);
        }
    }

    public function testALatin1ConnectionGetsTheSameAnswers()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, name VARCHAR(9), KEY (name))',
            "INSERT INTO docs VALUES (1, 'x'), (2, 'é'), (3, 'É')",
            'CREATE TABLE names (name VARCHAR(9) COLLATE utf8mb4_bin)',
            "INSERT INTO names VALUES ('é')",
        );
        $pdo = new PDO('mysql:dbname=test;charset=latin1;unix_socket=' . Server::socket(), 'root', '');
        $this->assertGranted([2], 'SELECT 1 FROM names WHERE name = $resource.name', [], 'docs', [$pdo]);
        $this->assertGranted([2], '$resource.name = $user.name', ['name' => "\xe9"], 'docs', [$pdo]);
    }

    public function testATemporaryTableIsAnsweredLikeAnyOther()
    {
        $pdo = Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, code VARCHAR(9))',
            "INSERT INTO docs VALUES (1, '7'), (2, '7up'), (3, '07')",
            'CREATE TEMPORARY TABLE links (n INT, name VARCHAR(9))',
            "INSERT INTO links VALUES (7, 'ann')",
        );
        $condition = 'SELECT 1 FROM links WHERE n = $resource.code AND name = $user.name';
        $this->assertGranted([1, 3], $condition, ['name' => 'ann'], 'docs', [$pdo]);
    }

    public function testABackslashInQuotedSqlIsWarnedOf()
    {
        $warnings = fn ($text) => P::member([P::allow("SELECT 1 FROM t WHERE type = $text")])->warnings();
        $this->assertStringContainsString('backslash in \'App\Models\User\'', $warnings("'App\\Models\\User'")[0]);
        $this->assertCount(1, $warnings('"App\\\\User"'));
        $this->assertSame([], $warnings("'o\\'clock'"));
    }
}
