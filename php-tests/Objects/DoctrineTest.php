<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Doctrine\ORM\EntityNotFoundException;
use Grant\InputException;
use Grant\Tests\Objects\Doctrine\Book;
use Grant\Tests\Objects\Doctrine\Shelf;
use Grant\Tests\Support\Entities;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class DoctrineTest extends TestCase
{
    private $entities;

    protected function setUp(): void
    {
        $this->entities = Entities::onSqlite();
        $this->entities->getConnection()->executeStatement(<<<'SQL'
            CREATE TABLE Shelf (id, role, code, label, note);
            INSERT INTO Shelf VALUES (7, 'member', '1234', 'Poems', NULL), (8, 'member', '5678', 'Maps', 'dusty');
            CREATE TABLE Book (id, lent, shelf_id);
            INSERT INTO Book VALUES (1, 0, 7), (2, 1, 7), (3, 0, 7), (4, 0, 8), (5, 0, NULL);
            SQL);
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testAnUnloadedProxyAnswersAsItsEntityWould($condition, $id, $expected)
    {
        $this->assertSame($expected, P::truth($condition, $this->proxy($id)));
        $this->entities->clear();
        $this->assertSame($expected, P::truth($condition, $this->entities->find(Shelf::class, $id)));
    }

    public static function conditions()
    {
        return [
            'a getter' => ['$resource.role = member', 7, true],
            'a public property' => ['$resource.label = Poems', 7, true],
            'a public NULL' => ['$resource.note = null', 7, true],
            'a public property whose default is null' => ['$resource.note = null', 8, false],
            'a private property' => ['$resource.code = 1234', 7, null],
            'no such property' => ['$resource.nothing = null', 7, null],
        ];
    }

    public function testTheIdOfAProxyIsReadWithoutLoadingIt()
    {
        $book = $this->entities->find(Book::class, 1);
        $this->assertTrue(P::truth('$resource.shelf.id = $user.id & $resource.lent = false', $book));
        $this->assertTrue(Entities::isUnloaded($book->getShelf()));
    }

    public function testTheIdOfAProxyVouchesForNoOtherFieldAndNoOtherId()
    {
        $book = $this->entities->find(Book::class, 4);
        foreach ([1, 2] as $_) {
            $this->assertFalse(P::truth('$resource.shelf.id = $user.id', $book));
            $this->assertFalse(P::truth('$resource.shelf.note = null', $book));
        }
        (new \ReflectionProperty(Shelf::class, 'id'))->setValue($book->getShelf(), 7);
        $this->assertNull(P::truth('$resource.shelf.id = $user.id', $book));
    }

    public function testAProxyIsAUser()
    {
        $this->assertTrue(P::member([P::allow(P::OWN)])->can($this->proxy(7), 'read', 'Article', ['authorId' => 7]));
    }

    public function testAStarShowsAProxysFieldsAndNotItsWorkings()
    {
        $visible = P::read(P::member([P::allow('any', '*, !books')]), $this->proxy(8));
        $this->assertSame(['id' => 8, 'role' => 'member', 'label' => 'Maps', 'note' => 'dusty'], (array) $visible);
    }

    public function testANamedFieldThatAProxyLacksStaysAbsent()
    {
        $visible = P::read(P::member([P::allow('any', 'label, code, nothing')]), $this->proxy(8));
        $this->assertSame(['label' => 'Maps'], (array) $visible);
    }

    public function testAnUnloadedCollectionIsThinnedAndItsWayBackLeftOut()
    {
        $grant = P::load([P::role('member', [
            'Article' => [P::allow('any', 'id, books^Book')],
            'Book' => [P::allow('$resource.lent = false', 'id, shelf^Article')],
        ])]);
        $this->assertSame('{"id":7,"books":[{"id":1},{"id":3}]}', json_encode(P::read($grant, $this->proxy(7))));
    }

    public function testAnExcludedCollectionIsNotLoaded()
    {
        $shelf = $this->entities->find(Shelf::class, 7);
        $this->assertSame(7, P::read(P::member([P::allow('any', '*, !books')]), $shelf)->id);
        $this->assertFalse($shelf->getBooks()->isInitialized());
    }

    public function testACollectionGoesThroughAccessAll()
    {
        $grant = P::member([P::allow('$resource.lent = false', '*, !shelf')]);
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $visible = $grant->accessAll(P::USER, $permission, $this->proxy(7)->getBooks());
        $this->assertSame('[{"id":1,"lent":false},{"id":3,"lent":false}]', json_encode($visible));
    }

    public function testACollectionIsNotTakenForOneRecord()
    {
        $this->expectException(InputException::class);
        $this->expectExceptionMessage('accessAll');
        P::read(P::member([P::allow('any', '*, !lent')]), $this->proxy(7)->getBooks());
    }

    public function testAProxyWhoseRowIsGoneThrowsDoctrinesException()
    {
        $this->expectException(EntityNotFoundException::class);
        P::read(P::member([P::allow('$resource.label = Maps', 'id'), P::allow()]), $this->proxy(99));
    }

    private function proxy($id)
    {
        $proxy = $this->entities->getReference(Shelf::class, $id);
        $this->assertTrue(Entities::isUnloaded($proxy));
        return $proxy;
    }
}
