<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use PHPUnit\Framework\Attributes\DataProviderExternal;
use PHPUnit\Framework\TestCase;

/** An instance, and the statements that it keeps, outlive a migration. */
final class AlteredTablesTest extends TestCase
{
    /** Each step: the column's new type and value, then values to ask with, and their truth. */
    private const STEPS = [
        ['INT', '7', [['7', true], [7, true], ['7up', null]]],
        ['VARCHAR(30) CHARSET latin1', '7up', [['7', false], [7, false], ['7up', true], ['日', null]]],
        ['VARCHAR(30) CHARSET utf8mb4', '日', [['日', true], ['7up', false]]],
        ['VARCHAR(30) COLLATE utf8mb4_bin', 'a', [['A', false], ['a', true]]],
        ['BIGINT', '9007199254740993', [['9007199254740993x', null], [2 ** 53, false], [2 ** 53 + 1, true]]],
        ['VARCHAR(30)', '9007199254740993x', [[2 ** 53 + 1, false]]],
        ['DATE', '2020-01-01', [['', null], ['2020-01-01 00:00', true]]],
    ];

    /** @dataProvider \Grant\Tests\Support\Server::connections */
    #[DataProviderExternal(Server::class, 'connections')]
    public function testTheNextCheckGoesByTheColumnsNewType($connect)
    {
        $pdo = Server::reset('CREATE TABLE tags (code INT, KEY (code))');
        $condition = 'SELECT 1 FROM tags WHERE code = $resource.v';
        $grant = P::load([P::role('member', ['Yes' => [P::allow($condition)], 'No' => [P::allow("!($condition)")]])]);
        $grant->__construct($connect());
        foreach (self::STEPS as [$type, $stored, $questions]) {
            $pdo->exec('DELETE FROM tags');
            $pdo->exec("ALTER TABLE tags MODIFY code $type");
            $pdo->exec("INSERT INTO tags VALUES ('$stored')");
            foreach ($questions as [$v, $truth]) {
                $can = fn ($resource) => $grant->can(P::USER, 'read', $resource, ['v' => $v]);
                $this->assertSame([$truth === true, $truth === false], [$can('Yes'), $can('No')], "$type, $v");
            }
        }
    }

    public function testAListThatRemembersAnIntegerDoesNotMatchTextThatStartsWithIt()
    {
        $pdo = Server::reset('CREATE TABLE docs (id INT, authorId INT)', 'INSERT INTO docs VALUES (1, 7), (2, 8)');
        $grant = P::member([P::allow(P::OWN)], $pdo);
        foreach (['MODIFY id BIGINT', 'MODIFY authorId VARCHAR(9)'] as $change) {
            $pdo->exec("ALTER TABLE docs $change");
            str_contains($change, 'VARCHAR') && $pdo->exec("UPDATE docs SET authorId = '7up' WHERE id = 2");
            $where = $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Article'), 'docs');
            ($select = $pdo->prepare("SELECT id FROM docs WHERE $where->sql"))->execute($where->params);
            $this->assertSame([1], array_column($select->fetchAll(), 'id'));
        }
    }
}
