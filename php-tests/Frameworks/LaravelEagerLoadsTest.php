<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Remark};
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Model;

/** A condition reads a relation as it is defined, whichever of its rows a page has loaded. */
final class LaravelEagerLoadsTest extends BoardsCase
{
    private const HAS_ANOTHERS = 'some($card in $resource.cards, $card.owner_id != $user.id)';

    protected function setUp(): void
    {
        parent::setUp();
        gc_collect_cycles();
    }

    private function granted($models)
    {
        return $models->filter(fn ($model) => $this->can('read', $model))->values()->modelKeys();
    }

    public function testRowsThatWereLeftOutLiftNoBan()
    {
        Model::preventLazyLoading();
        $this->policy(['Board' => [P::ban(self::HAS_ANOTHERS), P::allow()]]);
        $constraints = [
            fn ($query) => $query->where('owner_id', 1),
            fn ($query) => $query->whereRaw('1 = 0'),
            fn ($query) => $query->orderBy('id')->limit(1),
            fn ($query) => $query->onlyTrashed(),
        ];
        foreach ($constraints as $constraint) {
            $loads = [
                fn () => Board::with(['cards' => $constraint])->get(),
                fn () => Board::with(['cards' => $constraint, 'cards.board'])->get(),
                fn () => Board::all()->load(['cards' => $constraint]),
                fn () => Card::with(['board.cards' => $constraint])->find([1, 4])->map->board,
            ];
            foreach ($loads as $load) {
                $shown = ($boards = $load())->toArray();
                $this->assertSame([], array_diff($this->granted($boards), [3]));
                $this->assertSame($shown, $boards->toArray());
                unset($boards);
            }
        }
        $this->assertSame([3], $this->granted(Board::with(['cards' => $constraints[0]])->get()));
    }

    public function testRowsThatWereLetInGrantNothing()
    {
        $this->policy(['Board' => [P::allow(self::HAS_ANOTHERS)]]);
        Card::destroy(3);
        $this->assertSame([2], $this->granted(Board::with(['cards' => fn ($query) => $query->withTrashed()])->get()));
    }

    public function testAParentThatWasLeftOutIsNotTakenForNone()
    {
        $none = fn ($query) => $query->whereRaw('1 = 0');
        Remark::create(['id' => 1, 'subject_type' => Card::class, 'subject_id' => 1]);
        $this->policy([
            'Card' => [P::allow('$resource.board = null')],
            'Remark' => [P::allow('$resource.subject = null')],
        ]);
        $this->assertSame([], $this->granted(Card::with(['board' => $none])->get()));
        $this->assertSame([], $this->granted(Remark::with(['subject' => $none])->get()));
    }

    public function testAColumnThatWasLeftOutLiftsNoBan()
    {
        $this->policy(['Card' => [P::ban('$resource.board.name = Rival'), P::allow()]]);
        $this->assertSame([], $this->granted(Card::with('board:id')->get()));
        $this->assertSame([1, 2, 3], $this->granted(Card::with('board:id,name')->get()));
    }

    public function testALoadOfAllTheRowsCostsNoFurtherQuery()
    {
        $this->policy(['Board' => [P::ban(self::HAS_ANOTHERS), P::allow()]]);
        Board::with(['cards' => fn ($query) => $query->whereKey(1)])->get();
        $sorted = ['cards' => fn ($query) => $query->orderByDesc('title')->with('board')];
        foreach (['cards', 'cards.board', 'cards:board_id,owner_id', $sorted] as $relations) {
            $boards = Board::with($relations)->get();
            $this->assertSame(0, $this->queries(fn () => $this->assertSame([3], $this->granted($boards))));
        }
    }
}
