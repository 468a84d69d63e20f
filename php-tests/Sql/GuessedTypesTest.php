<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use Grant;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PHPUnit\Framework\Attributes\DataProviderExternal;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;

/** A new instance starts from the types that its worker last found. Each test's column has a name of its own. */
final class GuessedTypesTest extends TestCase
{
    private const TYPES = [
        'INT' => '7', 'DECIMAL(5, 1)' => '7.5', 'DATE' => "'2007-01-01'", 'VARCHAR(20)' => "'7up'",
        'VARCHAR(20) COLLATE utf8mb4_bin' => "'7UP'", 'BINARY(3)' => "'7up'", 'YEAR' => '2007', 'BIT(3)' => '7',
        'JSON' => "'\"7\"'", 'DOUBLE' => '7.5', "ENUM('a', '7up')" => "'a'",
    ];
    private const VALUES = [7, 1, '7.5', '7up', '7UP', '2007-01-01'];

    private static int $columns = 0;

    private static function load($connection, $column)
    {
        $holds = "SELECT 1 FROM keepers WHERE $column = \$user.v";
        return (new Grant($connection))->setSchema([
            'resources' => [
                'Box' => ['table' => 'boxes', 'roles' => "SELECT box, 'keeper' FROM keepers WHERE $column = \$user.v"],
                'Toy' => ['within' => 'box', 'relations' => ['box' => ['one' => 'Box', 'by' => 'box']]],
            ],
            'accesscontrol' => [
                P::role('member', ['Yes' => [P::allow($holds)], 'No' => [P::allow("!($holds)")]]),
                ['on' => 'Box'] + P::role('keeper', ['*' => [P::allow()]]),
            ],
        ]);
    }

    private static function ask($connection, $column, $resource, $v)
    {
        return self::load($connection, $column)->can(
            compact('v') + P::USER,
            'read',
            $resource,
            ['id' => 1, 'box' => 1],
        );
    }

    private static function table($pdo, $columns, $type)
    {
        $each = fn ($text) => implode(', ', array_map(fn ($column) => sprintf($text, $column), $columns));
        $pdo->exec('DROP TABLE IF EXISTS keepers');
        $pdo->exec('CREATE TABLE keepers (box INT, ' . $each("%s $type") . ') CHARSET utf8mb4');
        $pdo->exec('INSERT INTO keepers VALUES (1, ' . $each(self::TYPES[$type]) . ')');
    }

    private static function boxes()
    {
        return Server::reset('CREATE TABLE boxes (id INT PRIMARY KEY)', 'INSERT INTO boxes VALUES (1)');
    }

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testACheckOnANewInstanceIsOneQuery($connect)
    {
        [$pdo, $connection] = [self::boxes(), $connect()];
        foreach (['INT' => 7, 'VARCHAR(20)' => '7up', 'DATE' => '2007-01-01', 'BINARY(3)' => '7up'] as $type => $v) {
            self::table($pdo, [$column = 'c' . self::$columns++], $type);
            $this->assertTrue(self::ask($connection, $column, 'Yes', $v));
            foreach (['Yes', 'Box', 'Toy'] as $resource) {
                $check = fn () => $this->assertTrue(self::ask($connection, $column, $resource, $v));
                $this->assertSame(1, Server::count($check), "$type, $resource");
            }
        }
    }

    /** @group heavy */
    #[Group('heavy')]
    public function testTheTypesOfAnEarlierTableChangeNoAnswer()
    {
        [$pdo, $resources] = [self::boxes(), ['Yes', 'No', 'Box', 'Toy']];
        $connections = array_map(fn ($case) => $case[0](), array_values(Server::connections()));
        $questions = array_merge(...array_map(fn ($v) => array_map(fn ($it) => [$it, $v], $resources), self::VALUES));
        $names = fn () => array_map(fn () => 'c' . self::$columns++, $questions);
        foreach (array_keys(self::TYPES) as $number => $type) {
            $connection = $connections[$number % count($connections)];
            $ask = fn ($column, $question) => self::ask($connection, $column, ...$question);
            $answers = fn ($columns) => array_map($ask, $columns, $questions);
            self::table($pdo, $columns = $names(), $type);
            $unguessed = $answers($columns);
            foreach (array_slice(array_keys(self::TYPES), 0, 6) as $earlier) {
                self::table($pdo, $columns = $names(), $earlier);
                array_map(fn ($column) => self::ask($connection, $column, 'Yes', 7), $columns);
                self::table($pdo, $columns, $type);
                $this->assertSame($unguessed, $answers($columns), "$earlier, then $type");
            }
        }
    }

    public function testATemporaryTableIsReadInEveryRequest()
    {
        $pdo = self::boxes();
        $pdo->exec('CREATE TEMPORARY TABLE keepers SELECT 1 AS box, 7 AS passing');
        foreach (['Yes', 'Yes', 'Toy', 'Box', 'Yes'] as $resource) {
            $this->assertSame([true, false], array_map(fn ($v) => self::ask($pdo, 'passing', $resource, $v), [7, 8]));
        }
    }
}
