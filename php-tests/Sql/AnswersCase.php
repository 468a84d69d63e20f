<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PDO;
use PHPUnit\Framework\TestCase;

/** For tests that know the right rows of the table `docs`. */
abstract class AnswersCase extends TestCase
{
    /** can(), accessAll() and where() grant exactly these ids, on every connection. */
    protected function assertGranted($ids, $condition, $user = [], $table = 'docs', $connections = null)
    {
        $reader = $connections[0] ?? Server::pdo([PDO::ATTR_EMULATE_PREPARES => false]);
        $rows = $reader->query("SELECT * FROM $table ORDER BY id")->fetchAll(PDO::FETCH_ASSOC);
        $user += P::USER;
        foreach ($connections ?? array_map(fn ($set) => $set[0](), Server::connections()) as $name => $connection) {
            $grant = P::member([P::allow($condition)], $connection);
            $permission = $grant->mayAccess('member', 'read', 'Article');
            $where = $grant->where($user, $permission, $table);
            $select = $reader->prepare("SELECT id FROM $table WHERE $where->sql ORDER BY id");
            $select->execute($where->params);
            $can = fn ($row) => $grant->can($user, 'read', 'Article', $row);
            $this->assertSame(['can' => $ids, 'accessAll' => $ids, 'where' => $ids], [
                'can' => array_column(array_filter($rows, $can), 'id'),
                'accessAll' => array_column($grant->accessAll($user, $permission, $rows), 'id'),
                'where' => $select->fetchAll(PDO::FETCH_COLUMN),
            ], "$condition, on $name");
        }
    }

    /** The condition neither grants a row nor lifts a ban on one. */
    protected function assertUnknown($condition, $user = [])
    {
        $this->assertGranted([], "($condition) | !($condition)", $user);
    }
}
