<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant;
use Grant\DeniedException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\TestCase;

/** Branches with shelves, which nest and hold books. Branch 3 has closed, and shelves 16 and 17 hold each other. */
abstract class LibraryCase extends TestCase
{
    use Throws;

    protected const RESOURCES = [
        'Branch' => [
            'table' => 'branches',
            'only' => ['closed' => null],
            'roles' => 'SELECT branch_id, job FROM staff WHERE user_id = $user.id',
            'relations' => ['shelves' => ['many' => 'Shelf', 'by' => 'branch_id']],
        ],
        'Shelf' => ['table' => 'shelves', 'roles' => '$user.shelves', 'within' => ['branch', 'parent'], 'relations' => [
            'branch' => ['one' => 'Branch', 'by' => 'branch_id'],
            'parent' => ['one' => 'Shelf', 'by' => 'parent_id'],
            'books' => ['many' => 'Book', 'by' => 'shelf_id'],
        ]],
        'Book' => ['table' => 'books', 'within' => 'shelf', 'columns' => ['isRare' => 'rare'], 'relations' => [
            'shelf' => ['one' => 'Shelf', 'by' => 'shelf_id'],
            'loans' => ['many' => 'Loan', 'by' => 'book_id'],
            'genres' => ['many' => 'Genre', 'through' => 'book_genre', 'by' => 'book_id', 'to' => 'genre_id'],
            'notes' => ['many' => 'Note', 'by' => 'on_id', 'if' => ['on_type' => 'App\Book']],
        ]],
        'Loan' => ['table' => 'loans'],
        'Genre' => ['table' => 'genres'],
        'Note' => ['table' => 'notes', 'within' => 'book', 'relations' => [
            'book' => ['one' => 'Book', 'by' => 'on_id', 'if' => ['on_type' => 'App\Book']],
        ]],
    ];
    protected const DEFINE = [
        'borrowed' => 'some($loan in $resource.loans, $loan.user_id = $user.id)',
        'filed($book, $name)' => 'some($genre in $book.genres, $genre.name = $name)',
        'lent($book, $to)' => 'SELECT 1 FROM loans WHERE book_id = $book.id AND user_id = $to',
    ];
    private const TABLES = [
        'branches (id INT PRIMARY KEY, city VARCHAR(9), closed DATE)'
            => [[1, 'Oslo', null], [2, 'Rome', null], [3, 'Oslo', '2019-06-30']],
        'staff (user_id INT, branch_id INT, job VARCHAR(20), PRIMARY KEY (user_id, branch_id))' => [
            [7, 1, 'head'], [7, 2, 'clerk'], [7, 3, 'head'], [8, 1, 'HEAD'], [
                8,
                2,
                'director',
            ], [9, 1, 'head'], [9, 2, 'head'],
        ],
        'shelves (id INT PRIMARY KEY, branch_id INT, parent_id INT, keeper_id INT, locked INT)' => [
            [11, 1, null, 5, 0], [12, null, 11, 6, 1], [13, null, 12, 6, 0], [14, 2, null, 6, 0], [15, 3, null, 6, 0],
            [16, null, 17, 4, 0], [17, null, 16, 6, 0],
        ],
        'books (id INT PRIMARY KEY, shelf_id INT, title VARCHAR(20), rare INT)' => [
            [21, 11, 'Emma', 0], [22, 13, 'Ulysses', 1], [23, 14, 'Dune', 0], [24, 15, 'Kim', 0], [25, null, 'Nana', 0],
            [26, 404, 'Lost', 0],
        ],
        'loans (id INT PRIMARY KEY, book_id INT, user_id INT)' => [[1, 21, 7], [2, 23, 7], [3, 23, 8], [4, 22, null]],
        'genres (id INT PRIMARY KEY, name VARCHAR(20))' => [[1, 'novel'], [2, 'NOVEL'], [3, 'banned']],
        'book_genre (book_id INT, genre_id INT)' => [[21, 1], [22, 1], [22, 3], [23, 2]],
        'notes (id INT PRIMARY KEY, on_type VARCHAR(20), on_id INT)'
            => [[31, 'App\Book', 21], [32, 'App\Book', 23], [33, 'App\Map', 22], [34, null, 22]],
    ];

    protected PDO $pdo;

    public static function databases()
    {
        return ['server' => [true], 'SQLite' => [false]];
    }

    protected function open($onServer)
    {
        $this->pdo = $onServer ? Server::reset() : new PDO('sqlite::memory:');
        foreach (self::TABLES as $definition => $rows) {
            $this->pdo->exec("CREATE TABLE $definition");
            $this->insert(strtok($definition, ' '), $rows);
        }
    }

    protected function insert($table, $rows)
    {
        $marks = '(?' . str_repeat(', ?', count($rows[0]) - 1) . ')';
        $values = implode(', ', array_fill(0, count($rows), $marks));
        $this->pdo->prepare("INSERT INTO $table VALUES $values")->execute(array_merge(...$rows));
    }

    /** A `clerk` reads what is in a branch, and a `head` also changes it. A `director` does so everywhere. */
    protected static function staff()
    {
        $writes = [P::allow('any', 'title, shelf_id, parent_id, branch_id', 'create, update')];
        return [
            ['on' => ['Branch', 'Shelf']] + P::role('clerk', ['*' => [P::allow()]]),
            ['on' => ['Branch', 'Shelf']] + P::role('head', ['Book' => $writes, 'Shelf' => $writes], 'clerk'),
            P::role('director', [], 'head'),
            P::role('suspended', ['*' => [P::ban('any', '*')]]),
        ];
    }

    /** $own are the policies of `member`, by resource. */
    protected function load($own = [], $roles = [], $more = [])
    {
        $file = ['accesscontrol' => [P::role('member', $own), ...$roles], 'resources' => self::RESOURCES];
        return (new Grant($this->pdo ?? null))->fromJson(json_encode($more + $file + ['define' => self::DEFINE]));
    }

    protected function rows($resource)
    {
        $select = 'SELECT *' . (
            $resource === 'Book' ? ', rare AS isRare' : ''
        ) . ' FROM ' . self::RESOURCES[$resource]['table'];
        return array_column($this->pdo->query("$select ORDER BY id")->fetchAll(PDO::FETCH_ASSOC), null, 'id');
    }

    protected function selected($resource, $where)
    {
        $select = $this->pdo->prepare('SELECT id FROM ' . self::RESOURCES[$resource]['table'] . " WHERE $where->sql");
        $select->execute($where->params);
        $ids = $select->fetchAll(PDO::FETCH_COLUMN);
        sort($ids);
        return $ids;
    }

    /** Every way to ask grants exactly these ids. */
    protected function assertGrants($ids, $grant, $resource, $user = [], $action = 'read')
    {
        [$user, $rows] = [$user + P::USER, $this->rows($resource)];
        $permission = $grant->mayAccess($user['role'], $action, $resource);
        $found = [
            'can' => array_filter($rows, fn ($row) => $grant->can($user, $action, $resource, $row)),
            'explain' => array_filter($rows, fn ($row) => $grant->explain($user, $action, $resource, $row)->allowed),
            'accessAll' => $grant->accessAll($user, $permission, $rows),
            'abilities'
                => array_filter($grant->abilities($user, $resource, $rows, [$action]), fn ($may) => $may[$action]),
            'where' => array_flip($this->selected($resource, $grant->where($user, $permission))),
        ];
        $this->assertSame(array_fill_keys(array_keys($found), $ids), array_map(array_keys(...), $found));
    }

    protected function mayChange($grant, $user, $resource, $id, $changes)
    {
        try {
            $update = $grant->mayAccess('member', 'update', $resource);
            $grant->authorizeChanges($user + P::USER, $update, $this->rows($resource)[$id], $changes);
            return true;
        } catch (DeniedException) {
            return false;
        }
    }
}
