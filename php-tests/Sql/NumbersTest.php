<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use DateTimeImmutable;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;

/** Numbers, booleans and dates inside a policy's SQL. */
final class NumbersTest extends AnswersCase
{
    private const BIG = 2 ** 60;

    public function testNeighbouringIdsPastTwoToThe53StayApartWhereverTheyAreCompared()
    {
        [$big, $next] = [self::BIG, self::BIG + 1];
        Server::reset(
            'CREATE TABLE docs (id BIGINT PRIMARY KEY, code VARCHAR(20), amount DECIMAL(30, 0))',
            "INSERT INTO docs VALUES ($big, '$big', $big), ($next, '$next', $next)",
            'CREATE TABLE links (doc BIGINT, kind INT, KEY (doc))',
            "INSERT INTO links VALUES ($big, 1)",
            'CREATE OR REPLACE VIEW linked AS SELECT doc AS target FROM links',
        );
        $forms = [
            'SELECT 1 FROM links WHERE ((doc) = (%s) OR kind = 2)',
            'SELECT 1 FROM links WHERE doc IN (5, %s)',
            'SELECT 1 FROM links WHERE doc BETWEEN 1 AND 2 OR %s BETWEEN doc AND doc',
            'SELECT 1 FROM links WHERE (kind, doc) = (1, %s)',
            'SELECT 1 FROM links WHERE doc + 1 = %s + 1',
            'SELECT 1 FROM links WHERE COALESCE(doc, 0) = IFNULL(%s, 0)',
            'SELECT 1 FROM links WHERE IFNULL(doc, %1$s) = %1$s',
            'SELECT 1 FROM links WHERE %1$s = CASE WHEN kind = 1 THEN doc ELSE %1$s END',
            'SELECT 1 FROM links WHERE CASE %s WHEN doc THEN 1 END = 1',
            'SELECT 1 FROM links a JOIN links b ON b.doc = %s LEFT JOIN links c ON c.kind = 9',
            'SELECT 1 FROM links a WHERE EXISTS (SELECT 1 FROM docs d WHERE a.doc = %s)',
            'SELECT 1 FROM linked WHERE target = %s',
            'SELECT 1 FROM DUAL WHERE %s IN (SELECT doc FROM links UNION SELECT 5)',
            'SELECT 1 FROM DUAL WHERE (1, %s) IN (SELECT kind, doc FROM links)',
            'SELECT 1 FROM DUAL WHERE %s = ANY (SELECT doc FROM links)',
            'SELECT (SELECT max(doc) FROM links) = %s',
            'WITH c (x) AS (SELECT doc FROM links) SELECT count(*) FROM c WHERE x <=> %s',
        ];
        foreach ($forms as $form) {
            foreach (['id', 'code', 'amount'] as $field) {
                $this->assertGranted([$big], sprintf($form, "\$resource.$field"));
            }
            $this->assertGranted([], sprintf($form, '$user.v'), ['v' => $next]);
        }
        $forms = [
            'SELECT 1 FROM links GROUP BY kind HAVING max(doc) = $user.v',
            'SELECT kind, max(doc) OVER () FROM (SELECT * FROM links WHERE doc = $user.v) d',
            'SELECT doc AS target FROM links GROUP BY doc HAVING target = $user.v',
            'WITH links AS (SELECT doc AS x FROM links WHERE doc = $user.v) SELECT 1 FROM links',
            'WITH RECURSIVE c AS (SELECT doc FROM links UNION SELECT 1 FROM c WHERE doc = $user.v)
                SELECT 1 FROM c WHERE doc = 1',
        ];
        foreach ($forms as $form) {
            $truth = fn ($v) => P::truth($form, [], compact('v'), Server::pdo());
            $this->assertSame([true, false, null], array_map($truth, [$big, "$next", "{$big}x"]), $form);
        }
        Server::pdo()->exec('DROP VIEW linked');
    }

    public function testAValueThatDoesNotFitItsColumnIsUnknown()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY)',
            'INSERT INTO docs VALUES (1), (2)',
            'CREATE TABLE bans (n INT, price DECIMAL(6, 2), flag BIT(1), ends DATETIME, hour TIME, year YEAR,
                raw BINARY(16), name VARCHAR(9) CHARSET latin1, KEY (n), KEY (price), KEY (flag))',
            "INSERT INTO bans VALUES (7, 7.45, 1, '2100-01-01', '09:00', 2007, 'abcdefghijklmnop', '?')",
        );
        $day = new DateTimeImmutable('2100-01-01');
        $values = [
            'n' => [[7, '7', '07', '7.00', 7.0], ['7up', '7.45', 7.45, '', ' 7', '7e0', $day]],
            'price' => [['7.45', '7.450', 7.45], ['7.451', '7.45x']],
            'flag' => [[true, 1, '1'], ['yes', "\x01"]],
            'ends' => [[$day, '2100-01-01', '2100-01-01T02:00:00+02:00'], ['', 'soon', '2100-02-30', 2100, true]],
            'hour' => [['09:00', '9:00:00'], ['', '9', '09:60']],
            'year' => [[2007, '2007'], [7, '07']],
            'raw' => [['abcdefghijklmnop'], ['61626364-6566-6768-696a-6b6c6d6e6f70']],
            'name' => [['?'], ['日', "\xff"]],
        ];
        foreach ($values as $column => [$equal, $unfit]) {
            $condition = "SELECT 1 FROM bans WHERE $column = \$user.v AND n > \$resource.id";
            array_map(fn ($v) => $this->assertGranted([1, 2], $condition, compact('v')), $equal);
            array_map(fn ($v) => $this->assertUnknown($condition, compact('v')), $unfit);
        }
        $this->assertGranted([1, 2], 'SELECT 1 FROM bans WHERE n < $user.v', ['v' => '7.45']);
        $grant = P::member([P::allow('SELECT 1 FROM bans WHERE n = $user.v')], Server::pdo());
        $decision = $grant->explain(['v' => '7up'] + P::USER, 'read', 'Article');
        $this->assertStringContainsString('`$user.v` does not fit', $decision->message);
    }

    public function testTheRecordsTextIsTakenForANumberOnlyWhereItIsOne()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, code VARCHAR(9), price DECIMAL(6, 2))',
            "INSERT INTO docs VALUES (1, '7', 7), (2, '7.45', 7.45), (3, '6.5', 6.5), (4, '7up', NULL), (5, '8', 8)",
            'CREATE TABLE links (n INT, label VARCHAR(9), KEY (n))',
            "INSERT INTO links VALUES (7, '7.00'), (9, '1f3a'), (9, '5'), (9, '02')",
        );
        foreach (['code', 'price'] as $field) {
            $this->assertGranted([1], "SELECT count(*) FROM links WHERE n = \$resource.$field");
            $this->assertGranted([5], "!(SELECT count(*) FROM links WHERE n = \$resource.$field)");
        }
        $this->assertGranted([1], 'SELECT 1 FROM links WHERE label = $resource.price');
        $this->assertGranted([1], "SELECT 1 FROM links WHERE LEFT(label, 1) = COALESCE(\$resource.price/f, '')");
        $this->assertGranted([5], 'SELECT 1 FROM links WHERE label = $resource.id');
        $this->assertGranted([2, 5], 'SELECT 1 FROM links WHERE label = $resource.id/i');
        $this->assertGranted([1, 2, 3, 4], 'SELECT 1 FROM links WHERE label <> $resource.id/i AND label = \'5\'');
    }

    public function testAValueBesideColumnsOfSeveralTypesMatchesOnlyWhatItSpells()
    {
        [$big, $next] = [self::BIG, self::BIG + 1];
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, login VARCHAR(20))',
            "INSERT INTO docs VALUES (1, '7'), (2, '7up'), (3, 'ann'), (4, '$big'), (5, '$next'), (6, 'ben')",
            'CREATE TABLE people (number BIGINT, name VARCHAR(20))',
            "INSERT INTO people VALUES (7, 'ann'), (0, 'root'), ($big, 'cy')",
        );
        $tests = [
            '%s IN (number, name)', '%s IN (name, people.number)', 'CASE %s WHEN number THEN 1 WHEN name THEN 1 END',
        ];
        foreach ($tests as $test) {
            $this->assertGranted([1, 3, 4], sprintf("SELECT 1 FROM people WHERE $test", '$resource.login'));
            $this->assertGranted([], sprintf("SELECT 1 FROM people WHERE $test", '$user.v'), ['v' => '7up']);
        }
    }

    public function testAnIdKeptAsTextIsFoundByItsOwnDigitsAlone()
    {
        foreach (['VARCHAR(30)', 'VARCHAR(30) COLLATE latin1_bin', "ENUM('3', '-5', '0', '02', '4x', '-0')"] as $type) {
            Server::reset(
                'CREATE TABLE docs (id INT PRIMARY KEY)',
                'INSERT INTO docs VALUES (-5), (0), (1), (2), (3), (4)',
                "CREATE TABLE links (doc $type)",
                "INSERT INTO links VALUES ('3'), ('-5'), ('02'), ('4x'), ('-0')",
            );
            $this->assertGranted([-5, 3], 'SELECT 1 FROM links WHERE doc = $resource.id');
        }
        $unpadded = Server::isMariaDb() ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
        foreach (['utf8mb4_bin' => [1], $unpadded => []] as $by => $ids) {
            Server::pdo()->exec("DROP TABLE links; CREATE TABLE links (doc TEXT COLLATE $by) SELECT '1 ' AS doc");
            $this->assertGranted($ids, 'SELECT 1 FROM links WHERE doc = $resource.id');
        }
    }

    public function testTextPastTheEndsOfAnIntegerIsNoneOfItsValuesAndStopsNoUpdate()
    {
        $ends = ['BIGINT' => [PHP_INT_MIN, PHP_INT_MAX], 'BIGINT UNSIGNED' => [0, '18446744073709551615']];
        foreach ($ends as $type => [$least, $most]) {
            $pdo = Server::reset(
                "CREATE TABLE docs (id INT, n $type, KEY (n))",
                "INSERT INTO docs VALUES (1, $least), (2, $most), (3, 3)",
                'CREATE TABLE links (doc VARCHAR(30) CHARSET utf16)',
                "INSERT INTO links VALUES ('{$least}0'), ('{$most}0'), ('-1'), (''), ('x'), (' 3'), ('+3'), ('3.0')",
            );
            $this->assertGranted([], $condition = 'SELECT 1 FROM links WHERE doc = $resource.n');
            $pdo->exec("INSERT INTO links VALUES ('$least'), ('$most')");
            $this->assertGranted([1, 2], $condition);
            $grant = P::member([P::allow($condition)], $pdo);
            $where = $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Article'), 'docs');
            ($update = $pdo->prepare("UPDATE docs SET id = -id WHERE $where->sql"))->execute($where->params);
            $this->assertSame(2, $update->rowCount());
        }
    }

    public function testAValueThatADerivedTableSelectsTakesTheTypeThatItsColumnMeets()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY)',
            'INSERT INTO docs VALUES (1)',
            'CREATE TABLE folders (id BIGINT PRIMARY KEY, parent BIGINT, code VARCHAR(9))',
            "INSERT INTO folders VALUES (7, 9007199254740993, '7f3a'), (9007199254740993, 12, ''), (8, 1, '8')",
        );
        $throughColumn = [
            'SELECT 1 FROM folders f JOIN (SELECT $user.v AS id) me ON me.id = f.id',
            'WITH me AS (SELECT 0 depth, $user.v v) SELECT 1 FROM folders, me WHERE id = v',
            'SELECT 1 FROM folders WHERE id IN (SELECT v FROM (SELECT 0 AS v UNION SELECT $user.v) AS me)',
        ];
        foreach ($throughColumn as $condition) {
            $this->assertGranted([1], $condition, ['v' => '9007199254740993']);
            $this->assertGranted([1], "!($condition)", ['v' => 9007199254740992]);
            $this->assertUnknown($condition, ['v' => '7up']);
        }
        $byCode = 'SELECT 1 FROM folders, (SELECT $user.v AS v) me WHERE code = me.v';
        $this->assertGranted([], $byCode, ['v' => 7]);
        $this->assertGranted([1], $byCode, ['v' => 8]);

        $upwards = 'WITH RECURSIVE up (id) AS (SELECT $user.v UNION SELECT f.parent FROM folders f, up u '
            . 'WHERE f.id = u.id) SELECT 1 FROM up WHERE id = $user.top';
        $this->assertGranted([1], $upwards, ['v' => 7, 'top' => 12]);
        $this->assertGranted([], $upwards, ['v' => 7, 'top' => 1]);
        $this->assertGranted([1], $upwards, ['v' => 8, 'top' => 1]);
    }

    public function testACastTakesOnlyWhatIsOfItsType()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, code VARCHAR(20))',
            "INSERT INTO docs VALUES (1, '7'), (2, '7up'), (3, '2024-01-01'), (4, '2024-01-01x')",
            'CREATE TABLE links (n INT, day DATE, `offset` INT)',
            "INSERT INTO links VALUES (7, '2024-01-01', 7)",
        );
        foreach (['CAST(%s AS UNSIGNED)', 'CONVERT(%s, SIGNED)', 'CAST(%s AS DECIMAL(9, 2))'] as $cast) {
            $this->assertGranted([1], sprintf("SELECT 1 FROM links WHERE n = $cast", '$resource.code'));
        }
        $this->assertGranted([3], 'SELECT 1 FROM links WHERE day = CAST($resource.code AS DATE)');
        // MariaDB reserves the word.
        Server::isMariaDb() || $this->assertGranted([1], 'SELECT 1 FROM links WHERE $resource.code = offset');
    }

    public function testADecimalEqualsOnlyTheTextThatItIsFetchedAs()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, price DECIMAL(6, 2), whole DECIMAL(6, 0))',
            'INSERT INTO docs VALUES (1, 7.5, 7), (2, 0, 0), (3, -0.5, -1), (4, NULL, NULL)',
        );
        $rows = ['7.50' => [1], '0.00' => [2], '-0.50' => [3], '7.5' => [], '07.50' => [], '-0.00' => [], 'x' => []];
        foreach ($rows as $v => $ids) {
            $this->assertGranted($ids, '$resource.price = $user.v', compact('v'));
            $this->assertGranted(array_values(array_diff([1, 2, 3], $ids)), '$resource.price != $user.v', compact('v'));
        }
        $this->assertGranted([], "\$resource.price = 7.5/f & \$resource.price != '7.50'");
        $this->assertGranted([1], '$resource.whole in $user.v', ['v' => ['7', '0.0', '-01']]);
    }

    public function testEachFlagServesInAListOnEveryDatabase()
    {
        $tables = [
            'CREATE TABLE docs (id INT PRIMARY KEY, cost DECIMAL(8, 2), day DATE, shown TINYINT, word VARCHAR(30))',
            "INSERT INTO docs VALUES (1, 5.5, '2024-01-01', 1, 'true'), (2, 9.5, '2031-01-01', 0, '2024-01-01T10:00Z'),
                (3, NULL, NULL, 2, '8.5')",
            'CREATE TABLE plans (budget DECIMAL(8, 2), ends DATETIME, shown TINYINT)',
            "INSERT INTO plans VALUES (9, '2030-01-01 00:00:00', 1)",
        ];
        Server::reset(...$tables);
        array_map(($sqlite = new PDO('sqlite::memory:'))->exec(...), $tables);
        $tests = [
            'budget >= $resource.cost/f' => [[1], [2]],
            'ends > $resource.day/d' => [[1], [2]],
            'shown = $resource.shown/b' => [[1], [2]],
            'budget >= $resource.word/f' => [[3], []],
            'ends > $resource.word/d' => [[2], []],
            'shown = $resource.word/b' => [[1], []],
        ];
        foreach ($tests as $test => [$true, $false]) {
            foreach ([null, [$sqlite]] as $connections) {
                $this->assertGranted($true, "SELECT 1 FROM plans WHERE $test", [], 'docs', $connections);
                $this->assertGranted($false, "!(SELECT 1 FROM plans WHERE $test)", [], 'docs', $connections);
            }
        }
    }

    public function testADayBesideATimeIsItsMidnight()
    {
        Server::reset(
            'CREATE TABLE docs (id INT PRIMARY KEY, day DATE)',
            "INSERT INTO docs VALUES (1, '2020-03-08')",
            'CREATE TABLE shifts (starts TIME)',
            "INSERT INTO shifts VALUES ('00:00:07')",
        );
        $this->assertGranted([], 'SELECT 1 FROM shifts WHERE starts < $resource.day');
        $this->assertGranted([1], 'SELECT 1 FROM shifts WHERE starts > $resource.day');
    }

    public function testAZeroDateIsNeitherNullNorADate()
    {
        Server::reset(
            "SET sql_mode = ''",
            'CREATE TABLE docs (id INT PRIMARY KEY, gone DATETIME NOT NULL, day DATE)',
            "INSERT INTO docs VALUES (1, '0000-00-00', '0000-00-00'), (2, '2024-01-01', NULL)",
        );
        $this->assertGranted([], '$resource.gone = null');
        $this->assertGranted([], '!($resource.gone != null)');
        $this->assertGranted([1, 2], '$resource.gone != null');
        $this->assertGranted([2], '$resource.day = null');
        $this->assertGranted([2], 'SELECT 1 FROM DUAL WHERE NOW() > $resource.gone');
    }

    public function testANumberFindsItsSpellingsInATextColumn()
    {
        $pdo = Server::reset(
            "CREATE TABLE docs (id INT PRIMARY KEY, owner VARCHAR(9), kind ENUM('x', '7', '1', '07'), KEY (owner))",
            "INSERT INTO docs VALUES (1, '7', 'x'), (2, '7f3a', '7'), (3, '7 ', '1'), (4, '70', '07')",
        );
        $this->assertGranted([1], '$resource.owner = $user.id');
        $pdo->exec("INSERT INTO docs VALUES (5, '007', NULL), (6, '7.0', NULL), (7, '7.01', NULL)");
        $this->assertGranted([1, 5, 6], '$resource.owner = $user.id');
        $this->assertGranted([2, 4], '$resource.kind = $user.id');
        $this->assertGranted([3], '$resource.kind = 1');
        $this->assertGranted([], '$resource.kind = 2 | $resource.kind = 2/i | $resource.kind = X');
    }
}
