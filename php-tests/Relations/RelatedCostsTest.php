<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant\Tests\Support\Policies as P;

/** Queries and row reads, as the server counts them. */
final class RelatedCostsTest extends LibraryCase
{
    private const HEAD = ['id' => 100, 'role' => 'member'];
    private const TREE = '$resource.keeper_id = $user.id | can(read, $resource.parent)';

    /** 100 more branches, each with one head and a chain of 40 shelves, and a book on each shelf. */
    protected function setUp(): void
    {
        $this->open(true);
        $this->insert('branches', array_map(fn ($id) => [$id, 'Bern', null], range(100, 199)));
        $this->insert('staff', array_map(fn ($id) => [$id, $id, 'head'], range(100, 199)));
        $shelf = fn ($n)
            => [1000 + $n, $n % 40 ? null : 100 + $n / 40, $n % 40 ? 999 + $n : null, $n ? 1000 + $n : 100, 0];
        $this->insert('shelves', array_map($shelf, range(0, 3999)));
        $this->insert('books', array_map(fn ($id) => [$id, $id, 'Book', 0], range(1000, 4999)));
        $this->insert('loans', array_map(fn ($id) => [$id, $id, $id === 4999 ? 100 : $id], range(1000, 4999)));
        $this->pdo->exec('ALTER TABLE shelves ADD KEY (branch_id), ADD KEY (parent_id), ADD KEY (keeper_id)');
        $this->pdo->exec('ALTER TABLE books ADD KEY (shelf_id)');
        $this->pdo->exec('ALTER TABLE loans ADD KEY (book_id), ADD KEY (user_id)');
        $this->pdo->query('ANALYZE TABLE branches, staff, shelves, books, loans')->fetchAll();
    }

    /** What the cheapest of three runs adds to these counters, since column types are read again now and then. */
    private function spent($counters, $expected, $work)
    {
        $count = fn ()
            => array_sum(array_column($this->pdo->query("SHOW SESSION STATUS LIKE '$counters'")->fetchAll(), 1));
        return min(array_map(function () use ($count, $expected, $work) {
            [$first, $before] = [$count(), $count()];
            $this->assertSame($expected, $work());
            return $count() - $before - ($before - $first);
        }, [1, 2, 3]));
    }

    public function testTheUsualCheckIsOneQuery()
    {
        $grant = $this->load(['Book' => [P::allow('$resource.shelf.branch.city = Bern')]]);
        $book = ['id' => 1000, 'shelf_id' => 1000];
        $this->assertSame(1, $this->spent('Questions', true, fn () => $grant->can(self::HEAD, 'read', 'Book', $book)));
        [$grant, $shelf] = [$this->load([], self::staff()), $this->rows('Shelf')[1000]];
        $this->assertSame(
            1,
            $this->spent('Questions', true, fn () => $grant->can(self::HEAD, 'read', 'Shelf', $shelf)),
        );
    }

    public function testAChainTakesAtMostThreeQueries()
    {
        $deepest = $this->rows('Shelf')[1039];
        foreach ([$this->load(['Shelf' => [P::allow(self::TREE)]]), $this->load([], self::staff())] as $grant) {
            $can = fn () => $grant->can(self::HEAD, 'read', 'Shelf', $deepest);
            $this->assertLessThanOrEqual(3, $this->spent('Questions', true, $can));
        }
    }

    public function testMoreRowsAndActionsTakeNoMoreQueries()
    {
        $grant = $this->load(['Book' => [P::allow('borrowed()', '*', 'read, update')]], self::staff());
        $queries = function ($count, $actions) use ($grant) {
            $books = array_slice($this->rows('Book'), 6, $count);
            $granted = fn ()
                => array_sum(array_column($grant->abilities(self::HEAD, 'Book', $books, $actions), 'update'));
            return $this->spent('Questions', 40, $granted);
        };
        $this->assertLessThanOrEqual(5, $few = $queries(50, ['update']));
        $this->assertLessThanOrEqual($few, $queries(500, ['read', 'update']));
    }

    public function testRememberingAsksForEachRowOnce()
    {
        [$grant, $books] = [$this->load([], self::staff()), array_reverse(array_slice($this->rows('Book'), 6, 40))];
        $page = function () use ($grant, $books) {
            $remembering = $grant->remembering();
            return count(array_filter($books, fn ($book) => $remembering->can(self::HEAD, 'update', 'Book', $book)));
        };
        $this->assertLessThanOrEqual(6, $this->spent('Questions', 40, $page));
    }

    public function testAListReadsOnlyRowsNearTheGrantedOnes()
    {
        $lists = [
            ['Shelf', 40, $this->load(['Shelf' => [P::allow(self::TREE)]])],
            ['Book', 40, $this->load([], self::staff())],
            ['Book', 41, $this->load(['Book' => [P::allow('borrowed()')]], self::staff())],
        ];
        foreach ($lists as [$resource, $count, $grant]) {
            $where = $grant->where(self::HEAD, $grant->mayAccess('member', 'read', $resource));
            $reads = $this->spent('Handler_read%', $count, fn () => count($this->selected($resource, $where)));
            $this->assertLessThan(1000, $reads, $where->sql);
        }
    }

    public function testAPageOfAListThatHoldsMostRowsDoesNotReadThemAll()
    {
        $this->insert(
            'books',
            array_map(fn ($id) => [$id, [11, 14, 14, 404][$id % 4], 'Book', 0], range(10_000, 25_999)),
        );
        $this->pdo->exec('UPDATE shelves SET locked = 2 WHERE id = 14');
        $this->pdo->query('ANALYZE TABLE books')->fetchAll();
        $common = [P::allow('$resource.shelf.locked = 2/i')];
        foreach ([8001 => [], 12_003 => self::staff()] as $count => $roles) {
            $grant = $this->load(['Book' => $common], $roles);
            $where = $grant->where(P::USER, $grant->mayAccess('member', 'read', 'Book'));
            $this->assertCount($count, $this->selected('Book', $where));
            $page = $this->pdo->prepare("SELECT * FROM books WHERE $where->sql ORDER BY id DESC LIMIT 20");
            $fetch = fn () => $page->execute($where->params) ? count($page->fetchAll()) : null;
            $this->assertLessThan(8000, $this->spent('Handler_read%', 20, $fetch), $where->sql);
        }
    }
}
