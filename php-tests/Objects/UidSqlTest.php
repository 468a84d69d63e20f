<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use Symfony\Component\Uid\AbstractUid;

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
    private static function tables($connect, $type, $ids)
    {
        $tables = ["CREATE TABLE bans (who $type)", "CREATE TABLE notes (id INTEGER, owner $type NOT NULL)"];
        $pdo = $connect ? Server::reset() : new PDO('sqlite::memory:');
        array_map($pdo->exec(...), $tables);
        $literal = fn ($id) => $type === 'CHAR(36)'
            ? "'$id'"
            : "X'" . bin2hex($id instanceof AbstractUid ? $id->toBinary() : $id->getBytes()) . "'";
        $pdo->exec("INSERT INTO bans VALUES ({$literal($ids[1])})");
        $pdo->exec("INSERT INTO notes VALUES (1, {$literal($ids[1])}), (2, {$literal($ids[2])})");
        return [$pdo, $connect ? $connect() : $pdo];
    }
}
