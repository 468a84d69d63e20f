<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Remark};
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\Attributes\DataProvider;
use WeakReference;

final class LaravelScopeTest extends BoardsCase
{
    use Throws;

    protected function setUp(): void
    {
        parent::setUp();
        $this->policy(['Card' => [P::allow(self::MINE, '*', '*')]]);
    }

    private function widened()
    {
        return Card::grantedTo($this->me)->where('title', 'Rye')->orWhere('id', '>', 1);
    }

    private function titles()
    {
        return Card::withTrashed()->orderBy('id')->pluck('title')->all();
    }

    public static function reads()
    {
        return [
            'no scopes' => [fn ($query) => $query->withoutGlobalScopes()],
            'a copy with no scopes' => [fn ($query) => (clone $query)->withoutGlobalScopes()],
            'the base query' => [fn ($query) => $query->getQuery()],
            'the base query, widened' => [fn ($query) => $query->toBase()->orWhere('id', 4)],
            'widened after a run' => [fn ($query) => tap($query->getQuery())->get()->orWhere('id', 4)],
            'a copy after a run' => [fn ($query) => (clone tap($query->getQuery())->exists())->orWhere('id', 4)],
            'widened after its text' => [fn ($query) => tap($query->getQuery())->toSql()->orWhere('id', 4)],
            'an expression' => [fn ($query) => tap($query->getQuery())->get()->where($query->raw('1 or id'), 4)],
            'as a subquery' => [fn ($query) => Card::whereIn('id', $query->getQuery()->select('id'))],
            'as a table' => [fn ($query) => Card::fromSub($query->withoutGlobalScopes(), 'cards')],
            'the base query in a union' => [
                fn ($query) => Card::whereKey(1)->toBase()->union($query->getQuery()),
            ],
            'with its conditions dropped' => [
                fn ($query) => $query->getQuery()->cloneWithout(['wheres'])->cloneWithoutBindings(['where']),
            ],
            'in a union' => [fn ($query) => Card::whereKey(1)->union($query->withoutGlobalScopes())],
            'first in a union' => [fn ($query) => $query->union(Card::whereKey(1))->orWhere('id', 4)],
            'as a list of keys' => [fn ($query) => Card::whereIn('id', $query->select('id'))],
            'joined' => [fn ($query) => Card::joinSub($query->select('id as mine'), 'm', 'mine', 'id')],
        ];
    }

    /** @dataProvider reads */
    #[DataProvider('reads')]
    public function testNoWayOfRunningTheQueryShowsAnothersRows($way)
    {
        $this->assertEqualsCanonicalizing([1, 2], $way($this->widened())->get()->pluck('id')->all());
        $this->assertSame(2, $way($this->widened())->count());
    }

    public function testWritesThatSkipScopesLeaveAnothersRows()
    {
        $this->widened()->getQuery()->update(['notes' => 'mine']);
        $this->assertSame([1, 2], Card::where('notes', 'mine')->pluck('id')->all());
        $this->widened()->forceDelete();
        $this->assertSame(['Teff', 'Rice'], $this->titles());
    }

    public function testWalkingAndCountingUpKeepToOnesOwnRows()
    {
        $this->assertSame([1, 2], $this->widened()->cursor()->pluck('id')->all());
        $this->widened()->chunkById(5, fn ($cards) => $this->assertSame([1, 2], $cards->modelKeys()));
        $this->assertSame([1, 2], $this->widened()->orderBy('id')->cursorPaginate()->pluck('id')->all());
        $this->assertSame(2, $this->widened()->update(['notes' => 'mine']));
        $this->assertSame(2, $this->widened()->increment('board_id'));
        $this->assertSame(2, $this->widened()->getQuery()->decrement('board_id'));
    }

    public function testAnOrIsRefusedWhereLaravelCopiesTheConditions()
    {
        $mine = fn () => Card::grantedTo($this->me);
        $merged = fn ($query) => Card::query()->mergeConstraintsFrom($query);
        Board::resolveRelationUsing('loose', fn ($board) => $board->cards()->grantedTo($this->me)->orWhere('id', 4));
        $widened = [
            fn () => $merged($this->widened())->get(),
            fn () => $merged($this->widened())->forceDelete(),
            fn () => $merged($mine())->orWhere('id', 4)->get(),
            fn () => $merged($mine()->whereRaw("title = '(' or (id = 4)"))->get(),
            fn () => $merged($mine()->where(Card::raw('1 or id'), 4))->get(),
            fn () => Board::query()->addWhereExistsQuery($this->widened()->getQuery())->get(),
            fn () => Board::where(fn ($query) => $query->addWhereExistsQuery($this->widened()->getQuery()))->get(),
            fn () => Board::has('loose')->get(),
        ];
        foreach ($widened as $run) {
            $this->thrown(InputException::class, $run, 'an OR would widen grantedTo()');
        }
        $narrow = [
            $merged($mine()),
            $merged($mine()->whereRaw("title != 'this or that' and (id < 3 or (id = 4))")),
            $merged(Card::where('id', 1)->orWhere('id', '>', 1)->grantedTo($this->me)),
            $merged($mine()->where(fn ($query) => $query->where('id', 1)->orWhere('id', '>', 1))),
            Card::where(fn ($query) => $query->grantedTo($this->me))->orWhere('id', 1),
        ];
        foreach ($narrow as $query) {
            $this->assertEqualsCanonicalizing([1, 2], $query->pluck('id')->all());
        }
    }

    public function testStatementsWithoutConditionsAreRefused()
    {
        $this->thrown(InputException::class, fn () => $this->widened()->truncate(), 'truncate()');
        $this->thrown(InputException::class, fn () => $this->widened()->upsert([['id' => 4, 'title' => 'x']], 'id'));
        $this->assertSame(['Rye', 'Oats', 'Teff', 'Rice'], $this->titles());
    }

    public function testAQueryInACircleOfGarbageIsFreedByOneCollection()
    {
        $circle = (object) ['query' => $this->widened()->withoutGlobalScopes()];
        $circle->self = $circle;
        $this->assertCount(2, $circle->query->get());
        $parts = array_map(WeakReference::create(...), [$circle->query, $circle->query->getQuery()]);
        unset($circle);
        gc_collect_cycles();
        $this->assertSame([null, null], array_map(fn ($part) => $part->get(), $parts));
    }

    public function testARelationsSubqueryStaysConfinedWithoutItsScopes()
    {
        $cards = fn ($query) => $query->grantedTo($this->me)->orWhere('id', '>', 0)->withoutGlobalScopes();
        $this->assertSame([1], Board::whereHas('cards', $cards)->pluck('id')->all());
        $this->assertEquals([2, 0, 0], Board::withCount(['cards' => $cards])->pluck('cards_count')->all());
    }

    public function testAPathIntoAJsonCastListsWhatTheGateAllows()
    {
        Card::find(2)->update(['options' => ['theme' => 'dark', 'editors' => [1]], 'labels' => ['hot' => true]]);
        Card::find(3)->update(['options' => null, 'labels' => []]);
        $conditions = [
            '$resource.options.theme = dark' => [2],
            '$resource.options.theme != dark' => [1, 4],
            '$user.id in $resource.options.editors' => [2],
            '$resource.labels.hot = false' => [1, 4],
            '$resource.options = null' => [3],
        ];
        foreach ($conditions as $condition => $ids) {
            $this->policy(['Card' => [P::allow($condition)]]);
            $this->assertSame($ids, Card::grantedTo($this->me)->orderBy('id')->pluck('id')->all());
            $granted = Card::all()->filter(fn ($card) => $this->me->can('view', $card));
            $this->assertSame($ids, $granted->values()->modelKeys());
        }
    }

    public function testADateCastIsListedAsTheDateThatTheGateSees()
    {
        config(['database.connections.lite' => ['driver' => 'sqlite', 'database' => ':memory:']]);
        $this->app['db']->connection('lite')
            ->statement('CREATE TABLE cards (id INTEGER PRIMARY KEY, due_at DATETIME, day DATE, deleted_at DATETIME)');
        $this->pdo->exec('TRUNCATE cards');
        $this->pdo->exec('ALTER TABLE cards ADD day DATE');
        $conditions = [
            "\$resource.due_at = '2031-06-01'" => [1],
            "\$resource.due_at <= '2031-06-01'" => [1],
            "\$resource.due_at in ('2031-06-01T12:00', '2031-07-01')" => [2],
            '$resource.due_at > $resource.day' => [2],
        ];
        foreach (['mysql', 'lite'] as $connection) {
            foreach (['2031-06-01', '2031-06-01 12:00', null] as $due) {
                Card::on($connection)->create(['due_at' => $due, 'day' => '2031-06-01']);
            }
            $isListed = function ($ids, ...$policies) use ($connection) {
                $this->policy(['Card' => $policies]);
                $granted = Card::on($connection)->get()->filter(fn ($card) => $this->me->can('view', $card));
                $listed = Card::on($connection)->grantedTo($this->me)->orderBy('id')->pluck('id')->all();
                $this->assertSame([$ids, $ids], [$granted->values()->modelKeys(), $listed], json_encode($policies));
            };
            foreach ($conditions as $condition => $ids) {
                $isListed($ids, P::allow($condition));
                $isListed(array_values(array_diff([1, 2], $ids)), P::ban($condition), P::allow());
            }
            $isListed([], P::allow('$resource.due_at != soon'));
        }
    }

    public function testEagerLoadingAMorphToKeepsToEachParentsOwnPolicy()
    {
        $this->policy(['Remark' => [P::allow()], 'Card' => [P::allow(self::MINE)], 'Board' => [P::ban()]]);
        foreach ([[Card::class, 1], [Card::class, 4], [Board::class, 1]] as $id => [$class, $key]) {
            Remark::create(['id' => $id + 1, 'subject_type' => $class, 'subject_id' => $key]);
        }
        $remarks = Remark::with(['subject' => fn ($query) => $query->grantedTo($this->me)])->orderBy('id')->get();
        $this->assertSame([1, null, null], $remarks->pluck('subject.id')->all());
        $count = fn ($remark) => $remark->subject()->grantedTo($this->me)->count();
        $this->assertSame([1, 0, 0], $remarks->map($count)->all());
        $this->assertSame([1, 0, 0], $remarks->map->replicate()->map($count)->all());
    }

    public function testACipherIsComparedWithNothingButNull()
    {
        $count = fn () => (new Card())->mergeCasts(['notes' => 'encrypted'])->grantedTo($this->me)->count();
        $this->policy(['Card' => [P::allow('$resource.notes = null')]]);
        $this->assertSame(1, $count());
        $this->policy(['Card' => [P::allow('$resource.notes != secret')]]);
        $this->expectExceptionMessage('`$resource.notes` is stored encrypted');
        $count();
    }

    public function testAUsedQueryIsFreedAtOnce()
    {
        $query = $this->widened()->withoutGlobalScopes();
        $query->getQuery()->get();
        $held = [WeakReference::create($query), WeakReference::create($query->getQuery())];
        unset($query);
        $this->assertSame([null, null], [$held[0]->get(), $held[1]->get()]);
    }
}
