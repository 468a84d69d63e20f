<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Member};
use Grant;
use Grant\Tests\Support\Policies as P;
use Illuminate\Http\Request;
use Illuminate\Support\Facades\DB;
use PHPUnit\Framework\Attributes\DataProvider;

final class LaravelRememberingTest extends BoardsCase
{
    private const OWNS_BOARD = 'SELECT 1 FROM boards WHERE id = $resource.board_id AND owner_id = $user.id';
    private const GIVE_AWAY = 'UPDATE boards SET owner_id = 2';

    private $card;

    protected function setUp(): void
    {
        parent::setUp();
        $this->policy(['Card' => [
            P::allow(self::OWNS_BOARD, '*', 'update'),
            P::allow('$user.team.plan = free', '*', 'pin'),
        ]]);
        config(['grant.remember' => true]);
        $this->card = Card::find(1);
    }

    private function mayUpdate()
    {
        return $this->me->can('update', $this->card);
    }

    public function testFiftyChecksInAViewCostAFewQueries()
    {
        $cards = array_merge(...array_map(fn () => Card::all()->all(), range(1, 13)));
        $view = '@foreach ($cards as $card) @can("update", $card) U @endcan @can("pin", $card) P @endcan @endforeach';
        $this->app['auth']->resolveUsersUsing(fn () => $this->me);
        $file = $this->folder->write('cards.blade.php', $view);
        $render = function () use ($file, $cards) {
            $page = view()->file($file, compact('cards'))->render();
            $this->assertSame([39, 52], [substr_count($page, 'U'), substr_count($page, 'P')]);
        };
        $this->assertLessThanOrEqual(5, $this->queries($render));
        $this->assertSame([], $this->me->getRelations());
        config(['grant.remember' => false]);
        $this->assertGreaterThan(100, $this->queries($render));
    }

    /** Fifty cards, each on a board of its own. The user owns every other board. */
    private function scattered()
    {
        foreach (range(11, 60) as $id) {
            Board::create(['id' => $id, 'owner_id' => $id % 2 + 1]);
            Card::create(['id' => $id, 'board_id' => $id]);
        }
        return Card::where('id', '>', 10)->orderBy('id');
    }

    public function testALoopWhoseRowsShareNothingIsReadAheadAndEachIsDecidedOnce()
    {
        $heard = 0;
        $this->app->extend(Grant::class, function ($grant) use (&$heard) {
            return $grant->onDecision(function () use (&$heard) {
                $heard++;
            });
        });
        $this->app['auth']->resolveUsersUsing(fn () => $this->me);
        $this->folder->write('row.blade.php', '@can("update", $card) {{ $card->id }} @endcan');
        $file = $this->folder->write('cards.blade.php', '@each("row", $cards, "card")');
        $cards = $this->scattered()->paginate(50);
        $loops = [
            fn () => preg_split('/\s+/', trim(view()->file($file, ['cards' => $cards])->render())),
            fn () => $cards->filter(fn ($card) => $this->me->can('update', $card))->pluck('id')->all(),
        ];
        foreach ($loops as $loop) {
            $this->app->instance('request', new Request());
            $this->assertLessThanOrEqual(6, $this->queries(fn () => $this->assertEquals(range(12, 60, 2), $loop())));
        }
        $this->assertSame(100, $heard);
    }

    public function testAWriteInsideALoopCountsForTheRowsThatWereReadAhead()
    {
        $granted = $this->scattered()->get()->filter(function ($card) {
            if ($card->id === 17) {
                DB::update(self::GIVE_AWAY);
            }
            return $this->me->can('update', $card);
        });
        $this->assertSame([12, 14, 16], $granted->values()->modelKeys());
    }

    public static function endings()
    {
        $behindItsBack = fn ($then) => function ($pdo) use ($then) {
            $pdo->exec(self::GIVE_AWAY);
            $then();
        };
        return [
            'a model is saved' => [fn () => Board::find(1)->update(['owner_id' => 2])],
            'a statement' => [fn () => DB::unprepared(self::GIVE_AWAY)],
            'a write behind a comment' => [fn () => DB::select('/* select */ ' . self::GIVE_AWAY)],
            'a write with no events' => [function () {
                DB::connection()->unsetEventDispatcher();
                DB::update(self::GIVE_AWAY);
            }],
            'a write on a second connection' => [function () {
                DB::purge('other');
                DB::connection('other')->update(self::GIVE_AWAY);
            }],
            'a new request' => [$behindItsBack(fn () => app()->instance('request', new Request()))],
            'a transaction' => [$behindItsBack(fn () => DB::beginTransaction())],
            'a lock' => [$behindItsBack(fn () => Board::lockForUpdate()->get())],
            'a reconnect' => [$behindItsBack(fn () => DB::reconnect())],
            'a purge' => [$behindItsBack(fn () => DB::purge())],
        ];
    }

    /** @dataProvider endings */
    #[DataProvider('endings')]
    public function testWhatIsRememberedEnds($ending)
    {
        config(['database.connections.other' => config('database.connections.mysql')]);
        $this->assertTrue($this->mayUpdate());
        Card::all();
        $this->assertSame(0, $this->queries($this->mayUpdate(...)));
        $ending($this->pdo);
        $this->assertFalse($this->mayUpdate());
    }

    public function testARollbackEndsItAlsoToASavepointAndWithNoEvents()
    {
        $this->card = Card::find(4);
        foreach ([1, 2, 1, 2] as $round => $depth) {
            $round === 2 && DB::connection()->unsetEventDispatcher();
            array_map(fn () => DB::beginTransaction(), range(1, $depth));
            DB::update('UPDATE boards SET owner_id = 1');
            $this->assertTrue($this->mayUpdate());
            DB::rollBack();
            DB::beginTransaction();
            $this->assertFalse($this->mayUpdate());
            DB::rollBack(0);
        }
    }

    public function testTheUsersRelationsFollowTheUserAndTheDatabase()
    {
        $mayPin = fn ($user) => $user->can('pin', $this->card);
        $this->assertSame([true, false], [$mayPin($this->me), $mayPin(Member::find(2))]);
        $this->me->team_id = 2;
        $this->assertFalse($mayPin($this->me));
        DB::update("UPDATE teams SET plan = 'free'");
        $this->assertTrue($mayPin($this->me));
    }

    public function testRolesFollowTheUsersColumnAndItsOwnCode()
    {
        $this->assertTrue($this->mayUpdate());
        $this->me->role = 'other';
        $this->assertFalse($this->mayUpdate());
        $this->me = (new class extends Member {
            public function getRoleAttribute()
            {
                return $GLOBALS['actingAs'];
            }
        })->newFromBuilder(['id' => 1, 'role' => 'author']);
        foreach (['author' => true, 'other' => false] as $GLOBALS['actingAs'] => $expected) {
            $this->assertSame($expected, $this->mayUpdate());
        }
        unset($GLOBALS['actingAs']);
    }

    public function testChangesAreJudgedOnWhatIsStoredNow()
    {
        $this->assertTrue($this->mayUpdate());
        $this->pdo->exec(self::GIVE_AWAY);
        $this->assertFalse($this->mayChange($this->card, ['title' => 'x']));
    }

    public function testSoAreTheUsersRelations()
    {
        $this->policy(['Card' => [P::allow('$user.team.plan = free', '*', 'update')]]);
        $this->assertTrue($this->mayUpdate());
        $this->pdo->exec("UPDATE teams SET plan = 'gold'");
        $this->assertFalse($this->mayChange($this->card, ['title' => 'x']));
    }
}
