<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use Symfony\Component\Uid\Uuid;

final class RelatedConditionsTest extends LibraryCase
{
    public static function conditions()
    {
        $cases = [
            'a path, which a closed branch ends' => [[21], '$resource.shelf.branch.city = Oslo'],
            'a path through null or a lost row' => [[23], '!($resource.shelf.branch.city = Oslo)'],
            'only a null key is no parent' => [[25], '$resource.shelf = null'],
            'only a row is a parent' => [[21, 22, 23, 24], '$resource.shelf != null'],
            'some' => [[21, 23], 'borrowed()'],
            'an unknown item' => [[24, 25, 26], '!(borrowed())'],
            'every, also of nothing' => [[21, 23, 24, 25, 26], 'every($g in $resource.genres, $g.name != banned)'],
            'text of a related row' => [[21, 22], 'filed($resource, novel)'],
            'a polymorphic list' => [[21, 23], 'some($n in $resource.notes, any)'],
            'a list behind a path' => [[22], 'some($b in $resource.shelf.books, $b.isRare = true)'],
            'lists in lists' => [[22], 'some($b in $resource.shelf.books, filed($b, banned))'],
            "the user's list" => [[22, 23], 'some($c in $user.cards, $c.shelf = $resource.shelf_id)'],
            'a missing list' => [[], 'every($c in $user.nothing, any)'],
            'parameters in SQL' => [[23], 'lent($resource, 8/i)'],
            'a variable in SQL' => [[23], 'some($f in $user.friends, lent($resource, $f))'],
            'has' => [[22], 'has($user.cards) & !(has($context.proxy)) & $resource.isRare = true'],
            'the action' => [[21], '$action in $user.rights & $resource.title = Emma'],
        ];
        foreach ($cases as $name => $case) {
            foreach (self::databases() as $database => [$onServer]) {
                yield "$name, $database" => [$onServer, ...$case];
            }
        }
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testAConditionGrantsTheseBooks($onServer, $ids, $condition)
    {
        $this->open($onServer);
        $user = ['cards' => [['shelf' => 13], ['shelf' => '14']], 'friends' => [2, 8], 'rights' => ['read']];
        $this->assertGrants($ids, $this->load(['Book' => [P::allow($condition)]]), 'Book', $user, 'READ');
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARelationGoesByTheKeyAlone($onServer)
    {
        $this->open($onServer);
        $grant = $this->load(['Book' => [P::allow('$resource.shelf.keeper_id = 5/i')]]);
        $can = fn ($book) => $grant->can(P::USER, 'read', 'Book', $book);
        $forged = ['shelf' => ['id' => 11, 'keeper_id' => 5]];
        $this->assertSame([true, true], array_map($can, [['shelf_id' => 11], (object) ['shelf_id' => '11']]));
        $keys = array_map(fn ($key) => ['shelf_id' => $key] + $forged, [14, '11abc', '10.6', [11], null, 404]);
        $this->assertSame([], array_filter([$forged, ...$keys], $can));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAnUnselectedKeyLiftsNoBan($onServer)
    {
        $this->open($onServer);
        $grant = $this->load(['Book' => [P::ban('$resource.shelf != null | borrowed()'), P::allow()]]);
        $books = [['id' => 25, 'shelf_id' => null], ['id' => 25], ['shelf_id' => null]];
        $this->assertSame(
            [true, false, false],
            array_map(fn ($it) => $grant->can(P::USER, 'read', 'Book', $it), $books),
        );
    }

    public function testADraftHasNoChildrenOfAnotherRecord()
    {
        $this->open(false);
        $grant = $this->load(['Book' => [P::allow('borrowed()', '*', 'create, update')]]);
        $this->assertTrue($grant->can(P::USER, 'update', 'Book', ['id' => 21]));
        $this->assertFalse($grant->can(P::USER, 'create', 'Book', ['id' => 21]));
    }

    public function testAUuidObjectIsTheKeyOfItsBytes()
    {
        require_once 'Symfony/Component/Uid/autoload.php';
        $this->open(true);
        [$open, $shut] = [Uuid::v4(), Uuid::v4()];
        $this->pdo->exec('CREATE TABLE rooms (id BINARY(16) PRIMARY KEY, shut INT)');
        $this->insert('rooms', [[$open->toBinary(), 0], [$shut->toBinary(), 1]]);
        $grant = $this->load(['Desk' => [P::ban('$resource.room.shut = true'), P::allow()]], [], ['resources' => [
            'Room' => ['table' => 'rooms'],
            'Desk' => ['relations' => ['room' => ['one' => 'Room', 'by' => 'room_id']]],
        ]]);
        $can = fn ($key) => $grant->can(P::USER, 'read', 'Desk', ['room_id' => $key]);
        $this->assertSame([true, true, false], array_map($can, [$open, $open->toBinary(), $shut]));
    }

    public function testNowTakesAnOffset()
    {
        $ago = fn ($seconds) => ['at' => date('Y-m-d H:i:s', time() - $seconds)];
        foreach (['90s' => 90, '15m' => 900, '2h' => 7200, '3d' => 259_200] as $offset => $seconds) {
            $this->assertTrue(P::truth("\$resource.at > \$now - $offset", $ago($seconds - 60)));
            $this->assertFalse(P::truth("\$resource.at > \$now - $offset", $ago($seconds + 60)));
            $this->assertTrue(P::truth("\$resource.at > \$now + $offset", $ago(-$seconds - 60)));
        }
    }

    public function testUnderAStarARelationIsDecidedAsItsResource()
    {
        $this->open(false);
        $book = [
            'id' => 21,
            'shelf' => ['id' => 11, 'keeper_id' => 5],
            'loans' => [['user_id' => 7], ['user_id' => 8]],
        ];
        $grant = $this->load(['Book' => [P::allow()], 'Loan' => [P::allow('$resource.user_id = $user.id')]]);
        $shown = $grant->access(P::USER, $grant->mayAccess('member', 'read', 'Book'), $book);
        $this->assertSame(['id' => 21, 'loans' => [['user_id' => 7]]], $shown);
    }

    public function testAnExplanationNamesTheStepThatFailed()
    {
        $this->open(false);
        $grant = $this->load(['Book' => [P::allow('$resource.shelf.branch.city = Oslo')]]);
        $why = fn ($id) => $grant->explain(P::USER, 'read', 'Book', $this->rows('Book')[$id])->message;
        $this->assertStringContainsString('`$resource.shelf.branch` finds no Branch', $why(24));
        $this->assertStringContainsString('`$resource.shelf` is null', $why(25));
    }

    public function testReleasedTextKeepsItsMeaning()
    {
        $this->open(false);
        $this->assertTrue(P::truth('$resource.title = Hello, world', ['title' => 'Hello, world']));
        $this->assertTrue(P::truth("SELECT 1 WHERE length('\$action') = 7", connection: $this->pdo));
    }
}
