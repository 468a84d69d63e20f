<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant;
use Grant\DeniedException;
use Grant\Tests\Support\Server;
use PDO;
use PDOException;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** On random related tables, every way to ask gives NaiveModel's answer. GRANT_SEED and GRANT_ROUNDS widen it. */
final class RelatedAgreementTest extends TestCase
{
    public static function worlds()
    {
        $connections = array_values(Server::connections());
        foreach (array_keys(RandomTables::KINDS) as $number => $kind) {
            yield "$kind, on the server" => [$kind, $connections[$number % count($connections)][0]];
            yield "$kind, on SQLite" => [$kind, null];
        }
    }

    /** Calls $check for each resource of each round's policy. */
    private function inEachWorld($kind, $connect, $rounds, $check)
    {
        $pdo = $connect ? Server::reset() : new PDO('sqlite::memory:');
        [$connection, $checked, $tooDeep] = [$connect ? $connect() : $pdo, 0, 0];
        // A round here is ten of the other tests'.
        foreach (range(1, intdiv((int) getenv('GRANT_ROUNDS') + 9, 10) ?: $rounds) as $round) {
            mt_srand(crc32("$kind $rounds") + 100_000 * (int) getenv('GRANT_SEED') + $round);
            $tables = $round % 10 === 1 ? new RandomTables($kind, $pdo) : $tables;
            [$rules, $user] = [new RandomRules(), self::user($tables)];
            $grant = (new Grant($connection))->setSchema($rules->file());
            $model = new NaiveModel($rules, $tables, $user);
            $case = "round $round: " . json_encode([$user, $rules->file()], JSON_INVALID_UTF8_SUBSTITUTE);
            foreach ($rules->resources as $resource => ['table' => $table]) {
                $rows = $tables->rows[$table];
                $world = compact('grant', 'model', 'user', 'resource', 'table', 'rows', 'tables', 'pdo', 'case');
                try {
                    $check((object) $world);
                    $checked++;
                } catch (PDOException $error) {
                    // SQLite before 3.46 cannot parse the deepest of these policies.
                    str_contains($error->getMessage(), 'parser stack overflow') ? $tooDeep++ : throw $error;
                }
            }
        }
        $this->assertLessThanOrEqual($checked / 4, $tooDeep);
    }

    private static function user($tables)
    {
        $names = fn () => RandomTables::pick('viewer', 'editor', ['other', 'editor'], 'Viewer', null);
        $map = fn () => [$tables->held() ?? 0 => $names(), $tables->held() ?? 0 => $names(), '01' => 'editor'];
        return [
            'id' => RandomTables::pick(1, 1, 2, 2, 3, 3, null),
            'roles'
                => RandomTables::pick(['member'], ['member'], ['member'], ['other', 'member'], ['other'], ['editor']),
            's' => RandomTables::pick('x', 'X', null),
            'list' => RandomTables::pick([], [1], [1, 2], [2, null], null),
        ] + array_map($map, array_flip(['teams', 'projects', 'folders']));
    }

    /** The places in $world->rows of the rows that a fragment selects. */
    private static function selected($world, $where)
    {
        $select = $world->pdo->prepare("SELECT id FROM $world->table WHERE $where->sql");
        $select->execute($where->params);
        return array_keys(array_intersect(array_column($world->rows, 'id'), $select->fetchAll(PDO::FETCH_COLUMN)));
    }

    /** @dataProvider worlds */
    #[DataProvider('worlds')]
    public function testEveryWayToAskGivesTheAnswerOfTheModel($kind, $connect)
    {
        $this->inEachWorld($kind, $connect, 12, function ($world) {
            ['grant' => $grant, 'user' => $user, 'resource' => $resource, 'rows' => $rows] = (array) $world;
            $remembering = $grant->remembering();
            $abilities = $grant->abilities($user, $resource, $rows, RandomRules::ACTIONS);
            foreach (RandomRules::ACTIONS as $action) {
                $those = fn ($test) => array_keys(array_filter($rows, $test));
                $expected = $those(fn ($row) => $world->model->grants($action, $resource, $row));
                $permission = $grant->mayAccess($user['roles'], $action, $resource);
                $named = array_combine(array_map(fn ($place) => "row $place", array_keys($rows)), $rows);
                $found = [
                    'can' => $those(fn ($row) => $grant->can($user, $action, $resource, $row)),
                    'remembering'
                        => $those(fn ($row) => $remembering->explain($user, $action, $resource, $row)->allowed),
                    'accessAll' => array_keys(array_intersect(
                        array_keys($named),
                        array_keys($grant->accessAll($user, $permission, $named)),
                    )),
                    'abilities' => array_keys(array_filter(array_column($abilities, $action))),
                    'where' => self::selected($world, $where = $grant->where($user, $permission)),
                ];
                $case = "$action $resource, $where->sql, $world->case";
                $this->assertSame(array_fill_keys(array_keys($found), $expected), $found, $case);
                $this->assertTrue(!$expected || $grant->canSome($user, $action, $resource), $case);
            }
        });
    }

    /** @dataProvider worlds */
    #[DataProvider('worlds')]
    public function testAListKeepsToTheRowsOnWhichFieldsAreShown($kind, $connect)
    {
        $this->inEachWorld($kind, $connect, 6, function ($world) {
            $visible = RandomTables::pick(['a'], ['s'], ['a', 's'], ['gone']);
            $showsAll = function ($row) use ($world, $visible) {
                $fields = array_column($world->model->grants('read', $world->resource, $row), 'fields');
                return in_array('*', $fields) || !array_diff($visible, explode(', ', implode(', ', $fields)));
            };
            $permission = $world->grant->mayAccess($world->user['roles'], 'read', $world->resource);
            $where = $world->grant->where($world->user, $permission, visible: $visible);
            $expected = array_keys(array_filter($world->rows, $showsAll));
            $this->assertSame($expected, self::selected($world, $where), "$where->sql, $world->case");
        });
    }

    /** @dataProvider worlds */
    #[DataProvider('worlds')]
    public function testAChangeIsAllowedAsTheModelSays($kind, $connect)
    {
        $this->inEachWorld($kind, $connect, 7, function ($world) {
            $permission = $world->grant->mayAccess($world->user['roles'], 'edit', $world->resource);
            foreach ($world->rows as $place => $row) {
                $field = array_rand(array_diff_key($row, ['id' => 0, 'gone' => 0]));
                $value = ['a' => mt_rand(1, 3), 's' => RandomTables::pick('x', 'y')][$field] ?? $world->tables->held();
                try {
                    $world->grant->authorizeChanges($world->user, $permission, $row, [$field => $value]);
                    $said = 'allowed';
                } catch (DeniedException $denial) {
                    $said = $denial->getMessage();
                }
                $this->assertSame(
                    $world->model->mayChange($world->resource, $row, $field, $value),
                    $said === 'allowed',
                    "$world->resource $place, $field = $value: $said, $world->case",
                );
            }
        });
    }

    /** @dataProvider worlds */
    #[DataProvider('worlds')]
    public function testRemovingAFieldNeverTurnsADenialIntoAGrant($kind, $connect)
    {
        $this->inEachWorld($kind, $connect, 5, function ($world) {
            [$grant, $action] = [$world->grant->remembering(), RandomTables::pick(...RandomRules::ACTIONS)];
            $can = fn ($user, $row) => $grant->can($user, $action, $world->resource, $row);
            $withoutOne = fn ($all) => array_map(fn ($key) => array_diff_key($all, [$key => 0]), array_keys($all));
            foreach ($world->rows as $row) {
                $users = array_filter($withoutOne($world->user), fn ($user) => isset($user['roles']));
                $partial = [
                    ...array_map(fn ($row) => $can($world->user, $row), $withoutOne($row)),
                    ...array_map(fn ($user) => $can($user, $row), $users),
                ];
                $this->assertTrue($can($world->user, $row) || !array_filter($partial), $world->case);
            }
        });
    }

    public function testAStrictUpdateChangesTheRowsThatAreGranted()
    {
        foreach (array_keys(RandomTables::KINDS) as $kind) {
            $this->inEachWorld($kind, Server::pdo(...), 4, function ($world) {
                $permission = $world->grant->mayAccess($world->user['roles'], 'edit', $world->resource);
                $where = $world->grant->where($world->user, $permission);
                $world->pdo->exec("SET sql_mode = 'STRICT_ALL_TABLES'");
                $world->pdo->beginTransaction();
                $world->pdo->prepare("UPDATE $world->table SET gone = 9 WHERE $where->sql")->execute($where->params);
                $changed = self::selected($world, (object) ['sql' => 'gone = 9', 'params' => []]);
                $world->pdo->rollBack();
                $isGranted = fn ($row) => $world->model->grants('edit', $world->resource, $row);
                $this->assertSame(
                    array_keys(array_filter($world->rows, $isGranted)),
                    $changed,
                    "$where->sql, $world->case",
                );
            });
        }
    }
}
