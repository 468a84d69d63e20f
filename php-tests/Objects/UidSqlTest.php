<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use Symfony\Component\Uid\{AbstractUid, Ulid, Uuid};

require_once __DIR__ . '/UidTest.php';

/** UUID and ULID objects beside columns that hold their text or their bytes. */
final class UidSqlTest extends TestCase
{
    private const ANN = 'c3a1f07e-5b92-11ee-8d4b-0242ac1200fe';
    private const BOB = 'c3a1f07e-5b92-11ee-8d4b-0242ac1200ff';

    /** @dataProvider columns */
    #[DataProvider('columns')]
    public function testAnIdentifierFindsItsRowsInEveryKindOfQuestion($connect, $type)
    {
        foreach (UidTest::kinds() as $kind => [$make]) {
            $ids = [1 => $make(self::ANN), 2 => $make(self::BOB)];
            [$pdo, $connection] = self::tables($connect, $type, $ids);
            $user = ['id' => $ids[1], 'friends' => [$ids[1]], 'role' => 'member'];
            $conditions = [
                '$resource.owner = $user.id' => [1],
                '$resource.owner != $user.id' => [2],
                '$resource.owner in $user.friends' => [1],
                '$resource.owner not in $user.friends' => [2],
                'SELECT 1 FROM bans WHERE who = $user.id' => [1, 2],
                'SELECT 1 FROM bans WHERE who IN ($user.friends)' => [1, 2],
                'SELECT 1 FROM bans WHERE who = $resource.owner' => [1],
            ];
            foreach ($conditions as $condition => $matching) {
                $granting = P::member([P::allow($condition, 'id')], $connection);
                $banning = P::member([P::ban($condition), P::allow('any', 'id')], $connection);
                $this->assertGranted($matching, $granting, $user, $ids, $pdo, "$kind: $condition");
                $rest = array_values(array_diff([1, 2], $matching));
                $this->assertGranted($rest, $banning, $user, $ids, $pdo, "$kind: a ban on $condition");
            }
            $limited = P::member([P::limited(1, 'SELECT count(*) FROM bans WHERE who = $user.id')], $connection);
            $can = fn ($id) => $limited->can(['id' => $id] + $user, 'read', 'Article');
            $this->assertSame([1 => false, 2 => true], array_map($can, $ids), "$kind: a limit");
        }
    }

    public static function columns()
    {
        foreach (['BINARY(16)', 'VARBINARY(16)', 'CHAR(36)'] as $type) {
            foreach (Server::connections() as $name => [$connect]) {
                yield "$type through $name" => [$connect, $type];
            }
        }
        yield 'BLOB in SQLite' => [null, 'BLOB'];
        yield 'CHAR(36) in SQLite' => [null, 'CHAR(36)'];
    }

    /** @dataProvider spellings */
    #[DataProvider('spellings')]
    public function testAnIdentifierFindsItsRowsHoweverTheTableSpellsIt($connect, $type, $spelling)
    {
        $conditions = [
            '$resource.owner = $user.id' => [1],
            '$resource.owner not in $user.friends' => [2],
            'SELECT 1 FROM bans WHERE who = $user.id' => [1, 2],
            'SELECT 1 FROM bans WHERE who = $user.stranger' => [],
            'SELECT 1 FROM bans WHERE $user.id <> who' => [],
            'SELECT 1 FROM bans WHERE who != $user.stranger' => [1, 2],
            'SELECT 1 FROM bans WHERE NOT who = $user.id' => [],
            'SELECT 1 FROM bans WHERE who NOT IN ($user.friends)' => [],
            'SELECT 1 FROM bans WHERE who IN ($user.stranger, $user.id)' => [1, 2],
            'SELECT 1 FROM bans WHERE who = COALESCE($user.id, $user.stranger)' => [1, 2],
            'SELECT 1 FROM bans WHERE (who, who) = ($user.id, $user.id)' => [1, 2],
            'SELECT 1 FROM bans WHERE who = $resource.owner' => [1],
            'SELECT count(*) FROM notes n WHERE n.id = $resource.id AND n.owner = $user.id' => [1],
            'SELECT 1 FROM bans WHERE $user.id IN (SELECT owner FROM notes n WHERE n.id = $resource.id)' => [1],
            'SELECT 1 FROM bans WHERE $user.id NOT IN (SELECT n.owner FROM notes n WHERE n.owner = $user.id)' => [],
        ];
        foreach ([Uuid::class, Ulid::class] as $class) {
            $ids = [1 => $class::fromString(self::ANN), 2 => $class::fromString(self::BOB)];
            [$pdo, $connection] = self::tables($connect, $type, $ids, $spelling);
            $user = ['id' => $ids[1], 'friends' => [$ids[1]], 'stranger' => $ids[2], 'role' => 'member'];
            foreach ($conditions as $condition => $matching) {
                $granting = P::member([P::allow($condition, 'id')], $connection);
                $banning = P::member([P::ban($condition), P::allow('any', 'id')], $connection);
                $this->assertGranted($matching, $granting, $user, $ids, $pdo, "$class: $condition");
                $rest = array_values(array_diff([1, 2], $matching));
                $this->assertGranted($rest, $banning, $user, $ids, $pdo, "$class: a ban on $condition");
            }
        }
    }

    public static function spellings()
    {
        $spellings = [
            'a UUID' => [36, fn ($id) => $id->toRfc4122()],
            'a UUID in upper case' => [36, fn ($id) => strtoupper($id->toRfc4122())],
            '32 digits' => [32, fn ($id) => bin2hex($id->toBinary())],
            '32 digits in upper case' => [32, fn ($id) => strtoupper(bin2hex($id->toBinary()))],
            'a ULID in lower case' => [26, fn ($id) => strtolower($id->toBase32())],
        ];
        $connections = array_column(Server::connections(), 0);
        foreach ($spellings as $name => [$length, $spelling]) {
            foreach (["CHAR($length)", 'VARCHAR(255) COLLATE utf8mb4_bin', 'VARBINARY(255)'] as $type) {
                $connections[] = array_shift($connections);
                yield "$name in $type" => [$connections[0], $type, $spelling];
            }
            yield "$name in SQLite" => [null, 'TEXT', $spelling];
        }
        yield 'bytes in VARBINARY(255)' => [$connections[0], 'VARBINARY(255)', null];
        yield 'bytes in BINARY(16)' => [$connections[0], 'BINARY(16)', null];
        yield 'bytes in SQLite' => [null, 'BLOB', null];
    }

    public function testWhereOnlyOneSpellingCanBeTriedAnIdentifierIsUnknownBesideText()
    {
        $ids = [1 => Ulid::fromString(self::ANN), 2 => Ulid::fromString(self::BOB)];
        [$pdo] = self::tables(Server::pdo(...), 'CHAR(36)', $ids, fn ($id) => $id->toRfc4122());
        $condition = 'SELECT 1 FROM bans WHERE CASE who WHEN $user.id THEN 1 END';
        $grant = P::member([P::allow("($condition) | !($condition)", 'id')], $pdo);
        $this->assertGranted([], $grant, ['id' => $ids[1], 'role' => 'member'], $ids, $pdo, $condition);
    }

    private function assertGranted($expected, $grant, $user, $ids, $pdo, $what)
    {
        $records = array_map(fn ($id) => ['id' => $id, 'owner' => $ids[$id]], [1, 2]);
        $read = $grant->mayAccess('member', 'read', 'Article');
        $single = array_filter($records, fn ($record) => $grant->can($user, 'read', 'Article', $record));
        $this->assertSame($expected, array_column($single, 'id'), "can(), $what");
        $this->assertSame($expected, array_column($grant->accessAll($user, $read, $records), 'id'), "a batch, $what");
        $where = $grant->where($user, $read, 'notes');
        $rows = $pdo->prepare("SELECT id FROM notes WHERE $where->sql ORDER BY id");
        $rows->execute($where->params);
        $this->assertSame($expected, $rows->fetchAll(PDO::FETCH_COLUMN), "where(), $what");
    }

    /** The first identifier is banned, and each owns a note. */
    private static function tables($connect, $type, $ids, $spelling = null)
    {
        $tables = ["CREATE TABLE bans (who $type)", "CREATE TABLE notes (id INTEGER, owner $type NOT NULL)"];
        $pdo = $connect ? Server::reset() : new PDO('sqlite::memory:');
        array_map($pdo->exec(...), $tables);
        $pdo->exec('CREATE INDEX by_owner ON notes (owner)');
        $spelling ??= $type === 'CHAR(36)' ? strval(...) : null;
        $literal = fn ($id) => $spelling
            ? "'{$spelling($id)}'"
            : "X'" . bin2hex($id instanceof AbstractUid ? $id->toBinary() : $id->getBytes()) . "'";
        $pdo->exec("INSERT INTO bans VALUES ({$literal($ids[1])})");
        $pdo->exec("INSERT INTO notes VALUES (1, {$literal($ids[1])}), (2, {$literal($ids[2])})");
        return [$pdo, $connect ? $connect() : $pdo];
    }
}
