<?php

declare(strict_types=1);

namespace Grant\Tests\Sql;

use DateTimeImmutable;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** where() on a column of JSON, against can() on what json_decode() makes of it. */
final class JsonPathsTest extends TestCase
{
    use Throws;

    private const VALUES = [
        7, 8, 0, 1, -7, 7.0, 7.5, 9007199254740993, 9007199254740992, PHP_INT_MAX, true, false, null,
        '7', '07', '7.0', '7up', '', '1', 'true', 'null', 'dark', 'Dark', 'dark ', 'é😀', 'é😁', 'a"\\b',
        '2020-05-01 12:00:00', '2020-05-01T14:00:00+02:00', [], [7], ['dark'],
    ];

    private $pdo;
    private $rows = [];

    public static function columns()
    {
        return [
            'JSON' => [fn () => Server::reset(), 'JSON'],
            'TEXT' => [fn () => Server::reset(), 'TEXT CHARACTER SET utf8mb4'],
            'SQLite' => [fn () => new PDO('sqlite::memory:'), 'TEXT'],
        ];
    }

    private function fill($pdo, $type, $texts)
    {
        $this->pdo = $pdo;
        $pdo->exec("CREATE TABLE articles (id INT PRIMARY KEY, owner INT, options $type)");
        foreach ($texts as $id => $text) {
            $pdo->prepare('INSERT INTO articles VALUES (?, 7, ?)')->execute([$id, $text]);
            $this->rows[$id] = ['id' => $id, 'owner' => 7, 'options' => json_decode($text ?? '', true)];
        }
    }

    private static function encoded($documents)
    {
        return array_map(fn ($document) => json_encode($document, JSON_PRESERVE_ZERO_FRACTION), $documents);
    }

    private function listed($grant, $user, $columns = ['options' => 'options->'])
    {
        $where = $grant->where($user, $grant->mayAccess('member', 'read', 'Article'), 'articles', null, $columns);
        $select = $this->pdo->prepare("SELECT id FROM articles WHERE $where->sql ORDER BY id");
        $select->execute($where->params);
        return $select->fetchAll(PDO::FETCH_COLUMN);
    }

    /** Returns how many rows were granted. */
    private function assertAgrees($condition, $value = null)
    {
        [$user, $count] = [['value' => $value] + P::USER, 0];
        foreach ([$condition, "!($condition)"] as $records) {
            $grant = P::member([P::allow($records)], $this->pdo);
            $granted = array_keys(array_filter($this->rows, fn ($row) => $grant->can($user, 'read', 'Article', $row)));
            $this->assertSame($granted, $this->listed($grant, $user), "$records with " . json_encode($value));
            $count += count($granted);
        }
        return $count;
    }

    /** @dataProvider columns */
    #[DataProvider('columns')]
    public function testAValueOfAnyTypeComparesAsItsDecodedValueDoes($connect, $type)
    {
        $documents = array_map(fn ($value) => ['view' => ['theme' => $value, 'size' => 7]], self::VALUES);
        $others = ['{}', '[]', '7', 'null', '{"view": 7}', '{"view": [{"theme": 7}]}', '{"View": {"theme": 7}}', null];
        $this->fill($connect(), $type, [...self::encoded($documents), ...$others, ...$type === 'JSON' ? [] : ['{"']]);
        $path = '$resource.options.view.theme';
        $values = [7, 1, 7.5, true, false, '7', '7.0', 'dark', 'true', '', 'é😀', 'a"\\b'];
        foreach ([...$values, new DateTimeImmutable('2020-05-01T12:00:00Z')] as $value) {
            $this->assertGreaterThan(0, $this->assertAgrees("$path = \$user.value", $value));
            $this->assertAgrees("\$user.value < $path", $value);
        }
        foreach ([[], [7, 'dark'], [8, true], ['dark', 'Dark'], [7, null]] as $list) {
            $this->assertAgrees("$path in \$user.value", $list);
        }
        $this->assertAgrees("$path = null");
        $this->rows = array_filter($this->rows, fn ($row) => !is_float($row['options']['view']['theme'] ?? null));
        $this->pdo->exec('DELETE FROM articles WHERE id NOT IN (' . implode(', ', array_keys($this->rows)) . ')');
        $this->assertAgrees("$path = \$user.value", 9007199254740993);
        $this->assertAgrees("$path = \$resource.owner");
        $this->assertAgrees("$path >= \$resource.options.view.size");
    }

    /** @dataProvider columns */
    #[DataProvider('columns')]
    public function testAListHasAnItemAsItsDecodedValueDoes($connect, $type)
    {
        $lists = [...array_map(fn ($value) => [$value], self::VALUES), [], [8, 7], [8, 9], [8, null], ['a', 'dark'], 7];
        $this->fill($connect(), $type, [...self::encoded($lists), null]);
        foreach ([7, 'dark', true, 'é😀', null] as $value) {
            $this->assertGreaterThan(0, $this->assertAgrees('$user.value in $resource.options', $value));
        }
        $this->assertAgrees('$resource.options = null');
        $this->assertAgrees('$resource.options = 7/i');
    }

    /** @dataProvider columns */
    #[DataProvider('columns')]
    public function testAZeroCharacterEndsNoTextAndAnUpdateTakesTheClause($connect, $type)
    {
        $themes = ["dark\0er", 'dark', 'light', 7, 1.5, true, ['dark']];
        $this->fill($connect(), $type, self::encoded(array_map(fn ($theme) => compact('theme'), $themes)));
        $records = '$resource.options.theme in (dark, 7/i) | dark in $resource.options.theme';
        $grant = P::member([P::allow($records)], $this->pdo);
        $read = $grant->mayAccess('member', 'read', 'Article');
        $where = $grant->where(P::USER, $read, 'articles', null, ['options' => 'options->']);
        $this->pdo->prepare("UPDATE articles SET owner = 8 WHERE $where->sql")->execute($where->params);
        $changed = $this->pdo->query('SELECT id FROM articles WHERE owner = 8 ORDER BY id');
        $this->assertSame([1, 3, 6], $changed->fetchAll(PDO::FETCH_COLUMN));
    }

    public function testAPathWithAColumnOfItsOwnUsesThatAndANumberedKeyIsRefused()
    {
        $this->fill(Server::reset(), 'JSON', ['{"boss": 8}']);
        $grant = P::member([P::allow('$resource.options.boss = $user.id')], $this->pdo);
        $this->assertSame([], $this->listed($grant, P::USER));
        $this->assertSame([0], $this->listed($grant, P::USER, ['options' => 'options->', 'options.boss' => 'owner']));
        $grant = P::member([P::allow('$resource.options.0 = $user.id')], $this->pdo);
        $this->thrown(InputException::class, fn () => $this->listed($grant, P::USER), 'must be an ASCII word');
    }
}
