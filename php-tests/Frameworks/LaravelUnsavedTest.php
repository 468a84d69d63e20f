<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Member};
use App\Models\OpenPolicy;
use Grant;
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;

final class LaravelUnsavedTest extends BoardsCase
{
    private function allow($condition, $fields = '*', $more = [])
    {
        $this->policy(['Card' => [$more + P::allow($condition, $fields, '*')]]);
    }

    public function testInputDoesNotStandInForARelation()
    {
        $this->allow(self::MY_BOARD);
        $mine = ['owner_id' => 1];
        foreach ([$mine, (object) $mine, Board::find(1), 'text', null] as $board) {
            $this->assertFalse($this->can('create', new Card(['board_id' => 2, 'board' => $board])));
            $this->assertTrue($this->can('create', new Card(['board_id' => 1, 'board' => $board])));
            $this->assertFalse($this->can('update', Card::with('board')->find(4)->fill(['board' => $board])));
            $this->assertFalse($this->mayChange(Card::find(1), ['board_id' => 2, 'board' => $board]));
        }
        $this->allow('$resource.board = null');
        $this->assertFalse($this->can('create', new Card(['board_id' => 2, 'board' => null])));
        $this->allow('$resource.team_name = Red');
        $board = (object) ['team' => (object) ['name' => 'Red']];
        $this->assertFalse($this->can('create', new Card(['board_id' => 2, 'board' => $board])));
    }

    public function testNorForOneOfTheUserOrOneThatIsAddedAtRunTime()
    {
        Card::resolveRelationUsing('wall', fn ($card) => $card->belongsTo(Board::class, 'board_id'));
        $this->allow('$resource.wall.owner_id = $user.id');
        $this->assertFalse($this->can('create', new Card(['board_id' => 2, 'wall' => ['owner_id' => 1]])));
        $this->assertTrue($this->can('create', new Card(['board_id' => 1])));
        $this->allow('$user.team.plan = gold');
        $this->me->fill(['team' => ['plan' => 'gold']]);
        $this->assertFalse($this->can('read', Card::find(1)));
    }

    public function testAColumnThatIsNamedLikeARelationIsStillTheColumn()
    {
        $this->allow('$resource.reviewer = $user.id | $resource.reviewer.id = $user.id');
        $this->assertTrue($this->can('create', new Card(['reviewer' => 1])));
        $this->assertFalse($this->can('create', new Card(['reviewer' => ['id' => 1]])));
    }

    public function testBothTheStoredAndThePresentStateMustBeGranted()
    {
        $this->allow(self::MINE);
        $grant = app(Grant::class);
        $read = $grant->mayAccess('author', 'read', 'Card');
        $cases = [[1, ['title' => 'x'], true], [1, ['owner_id' => 2], false], [3, ['owner_id' => 1], false],
            [1, ['OWNER_ID' => 2], false]];
        foreach ($cases as [$id, $input, $isGranted]) {
            $card = Card::find($id)->fill($input);
            $this->assertSame(array_fill(0, 6, $isGranted), [
                $this->can('update', $card),
                $grant->access($this->me, $read, $card) !== null,
                $grant->accessAll($this->me, $read, [$card]) !== [],
                $grant->explain($this->me, 'read', 'Card', $card)->allowed,
                $grant->checkPolicy($this->me, ['records' => self::MINE], $card),
                self::passes(fn () => $grant->perform($this->me, $read, $card, fn () => null)),
            ]);
        }
        $this->assertFalse($this->can('update', Card::select('id')->find(3)->fill(['owner_id' => 1])));
        $why = $grant->explain($this->me, 'read', 'Card', Card::find(3)->fill(['owner_id' => 1]))->message;
        $this->assertStringContainsString('as the record is stored', $why);
    }

    public function testAChangeLiftsNoBanAndMeetsNoRequire()
    {
        $taken = Card::find(3)->fill(['owner_id' => 1]);
        $this->policy(['Card' => [P::allow()]], [], ['Card' => self::MINE]);
        $this->assertFalse($this->can('read', $taken));
        $grant = app(Grant::class);
        $this->assertNull($grant->filter($this->me, $grant->mayAccess('author', 'read', 'Card'), $taken));
        $this->gate()->policy(Card::class, OpenPolicy::class);
        $this->policy(['*' => [P::ban('$resource.owner_id != $user.id', '*')]]);
        $this->assertFalse($this->me->can('update', $taken));
        $this->assertTrue($this->me->can('update', Card::find(1)->fill(['title' => 'x'])));
    }

    public function testAChangeInsideACastsObjectCounts()
    {
        $this->allow('$resource.labels.hot = true');
        $card = Card::find(1);
        $card->labels['hot'] = true;
        $this->assertFalse($this->can('read', $card));
        $card->save();
        $this->assertTrue($this->can('read', $card));
    }

    public function testOnlyTheFieldsOfBothStatesAreShown()
    {
        $this->policy([
            'Card' => [P::allow(self::MINE, 'id, notes'), P::allow('any', 'id, title')],
            'Board' => [P::allow('any', 'cards^Card')],
        ]);
        $grant = new Authorizer();
        $this->assertSame(['id' => 3], $grant->access($this->me, 'view', Card::find(3)->fill(['owner_id' => 1])));
        $this->assertSame(['id' => 1], $grant->access($this->me, 'view', Card::find(1)->fill(['owner_id' => 2])));
        $board = Board::with('cards')->find(2);
        $board->cards[0]->owner_id = 1;
        $this->assertSame('{"cards":[{"id":4}]}', json_encode($grant->access($this->me, 'view', $board)));
    }

    public function testEachStateHasTheParentThatItsKeyNames()
    {
        $this->allow(self::MY_BOARD);
        $this->assertFalse($this->can('update', Card::find(4)->board()->associate(Board::find(1))));
        $this->assertFalse($this->can('update', Card::with('board')->find(1)->fill(['board_id' => 2])));
        $this->assertTrue($this->can('update', Card::with('board')->find(1)->fill(['board_id' => 3])));
        $this->assertFalse($this->can('update', tap(Card::with('board')->find(1))->update(['board_id' => 2])));
        $card = Card::with('board')->find(4);
        $card->board->owner_id = 1;
        $this->assertFalse($this->can('update', $card));
    }

    public function testChangesAreJudgedAfterAFormIsBoundAndInAnObserver()
    {
        $after = ['after' => self::MINE . ' & $resource.state = busy & $resource.options.theme = dark'];
        $this->allow(self::MINE . ' & $resource.state = open', '*', $after);
        $input = ['owner_id' => 1, 'state' => 'busy', 'code' => 'a', 'options' => ['theme' => 'dark']];
        $this->assertTrue($this->mayChange(Card::find(1)->fill($input), $input));
        $this->assertFalse($this->mayChange(Card::find(3)->fill($input), $input));
        $this->assertFalse($this->mayChange(Card::find(1)->fill(['owner_id' => 2]), array_slice($input, 1)));
        Card::updating(fn ($card)
            => (new Authorizer())->authorizeChanges($this->me, 'update', $card, $card->getDirty()));
        Card::$mutations = 0;
        $this->assertTrue(self::passes(fn () => Card::find(1)->update($input)));
        $this->assertSame(1, Card::$mutations);
        $this->assertFalse(self::passes(fn () => Card::find(3)->update($input)));
        $this->assertSame(['#a', null], Card::find([1, 3])->pluck('code')->all());
    }

    public function testAModelIsItsRowInACreatedObserver()
    {
        $this->allow(self::MINE);
        Card::created(function ($card) use (&$answer) {
            $answer = $this->can('read', $card);
        });
        Card::create(['owner_id' => 1]);
        $this->assertTrue($answer);
    }

    public function testInputInTheUsersOwnModelLendsNoRole()
    {
        $this->policy(
            ['Member' => [P::allow('$resource.id = $user.id', 'name', 'update')]],
            [P::role('admin', ['Member' => [P::allow('any', '*', '*')]])],
        );
        $this->me = Member::find(1)->fill(['role' => 'admin']);
        $this->assertFalse($this->mayChange($this->me, ['role' => 'admin']));
        $this->assertFalse($this->can('promote', $this->me));
        $this->me = Member::find(1)->fill(['name' => 'Anne']);
        $this->assertTrue($this->mayChange($this->me, ['name' => 'Anne']));
    }
}
