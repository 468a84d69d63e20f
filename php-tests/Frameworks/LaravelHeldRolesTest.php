<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, SecretCard, Team};
use App\Models\OpenPolicy;
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;

/** The user is the `keeper` of the boards that it owns, and of the cards within them. */
final class LaravelHeldRolesTest extends BoardsCase
{
    private const ROLES = "SELECT id, 'keeper' FROM boards WHERE owner_id = \$user.id";

    private function keeper($resources, $require = [])
    {
        $schema = [
            'resources' => [
                'Board' => ['table' => 'boards', 'roles' => self::ROLES],
                'Card' => ['table' => 'cards', 'within' => 'board', 'relations' => [
                    'board' => ['one' => 'Board', 'by' => 'board_id'],
                ]],
            ],
            'require' => $require,
            'accesscontrol' => [
                P::role('author', ['Card' => [P::allow(self::MINE, 'id, title', 'find')]]),
                ['on' => 'Board'] + P::role('keeper', $resources),
            ],
        ];
        config(['grant.policy' => $this->folder->write(uniqid('policy', true), json_encode($schema))]);
    }

    private function mayUpdate()
    {
        return Card::all()->map(fn ($card) => $this->me->can('update', $card))->all();
    }

    public function testItGovernsWhatItNamesAsAnyOtherRoleDoes()
    {
        $this->keeper(['Card' => [P::allow('any', '*', 'read, update')]]);
        $this->gate()->policy(Card::class, OpenPolicy::class);
        $this->assertSame([true, true, true, false], $this->mayUpdate());
        $this->assertSame([1, 2, 3], Card::grantedTo($this->me)->orderBy('id')->pluck('id')->all());
        $this->assertTrue($this->me->can('viewAny', Card::class));
        $this->me->id = 3;
        $this->assertFalse($this->me->can('viewAny', Card::class));
    }

    public function testUnderTheWildcardOnlyAFailedRequireIsAFinalDenial()
    {
        $this->keeper(['*' => [P::allow('$resource.title = Rye', '*', '*')]]);
        $this->assertSame([true, false, false, false], $this->mayUpdate());
        $this->gate()->policy(Card::class, OpenPolicy::class)->policy(Team::class, OpenPolicy::class);
        $this->assertSame([true, true, true, true], $this->mayUpdate());
        $this->keeper(['*' => [P::allow('any', '*', '*')]], ['Card' => '$resource.title != Oats', 'Team' => 'none']);
        $this->assertSame([true, false, true, true], $this->mayUpdate());
        $this->assertTrue($this->me->can('update', Team::find(1)), 'it covers only what is within a board');
    }

    public function testItCreatesWithItsOwnFieldsAndOnlyWhereItIsHeld()
    {
        $this->keeper(['Card' => [P::allow('any', 'board_id, title', 'create')]]);
        $create = fn ($board) => (new Authorizer())
            ->create($this->me, 'create', Card::class, ['board_id' => $board, 'title' => 'New', 'notes' => 'x']);
        $this->assertSame([1, 'New', null], array_values($create(1)->fresh()->only('board_id', 'title', 'notes')));
        $this->assertFalse(self::passes(fn () => $create(2)));
        $mayCreateOn = fn ($id) => $this->me->can('create', [Card::class, Board::find($id)]);
        $this->assertSame([true, false], [$mayCreateOn(3), $mayCreateOn(2)]);
    }

    public function testASubclassFollowsItsParentsRelationsByConditionsOfItsOwn()
    {
        $this->keeper([]);
        $schema = json_decode(file_get_contents(config('grant.policy')), true);
        $schema['accesscontrol'] = [P::role('author', ['SecretCard' => [P::allow('$resource.board.name = Rival')]])];
        foreach ([[], ['SecretCard' => ['table' => 'cards']]] as $declared) {
            $schema['resources'] += $declared;
            config(['grant.policy' => $this->folder->write(uniqid('policy', true), json_encode($schema))]);
            $granted = SecretCard::all()->filter(fn ($card) => $this->me->can('view', $card));
            $this->assertSame([4], $granted->values()->modelKeys());
            $this->assertSame([4], SecretCard::grantedTo($this->me)->pluck('id')->all());
        }
    }

    public function testASearchKeepsToTheRowsThatShowItsField()
    {
        $this->keeper(['Card' => [P::allow('$resource.title != Rye', '*', 'find')]]);
        $ids = fn ($query) => $query->where('notes', 'like', 'secret%')->orderBy('id')->pluck('id')->all();
        $this->assertSame([1, 2, 3], $ids(Card::grantedTo($this->me, 'find')));
        $this->assertSame([2, 3], $ids(Card::grantedTo($this->me, 'find', visible: ['notes'])));
        $this->assertSame([2, 3], $ids(Card::grantedTo($this->me, 'find', visible: ['sort' => 'notes'])));
        $this->assertSame([2, 3], $ids(Card::grantedTo(visible: [1 => 'notes'], ability: 'find', user: $this->me)));
        $this->assertSame([2, 3], $ids(Card::grantedTo($this->me, 'find', ['notes'])));
        $this->assertSame([2, 3], $ids(Card::grantedTo($this->me, 'find', ['title' => 'title'], ['notes'])));
    }
}
