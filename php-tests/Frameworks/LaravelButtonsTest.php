<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Shaped};
use App\Models\{OpenPolicy, Post};
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;

/** The abilities of each row of a page. */
final class LaravelButtonsTest extends BoardsCase
{
    private const OWNS_BOARD = 'SELECT 1 FROM boards WHERE id = $resource.board_id AND owner_id = $user.id';

    public function testTheExampleOfTheManualGivesWhatItSays()
    {
        [$user, $posts] = [self::ann(), Post::find([1, 3])];
        [$code, $comment] = explode('// ', Page::blocks('laravel', 'php', 'Buttons for each row')[0]);
        eval($code);
        $this->assertSame(eval("return $comment;"), $can);
    }

    public function testTheyAreTheGatesAnswersWhoeverGivesThem()
    {
        $this->policy(
            ['Card' => [P::allow(self::OWNS_BOARD, '*', 'read, update'), P::allow(self::MINE, '*', 'delete')]],
            [P::role('other', ['Board' => [P::allow()]])],
        );
        $this->gate()->policy(Board::class, OpenPolicy::class)->define('pin', fn ($user, $row) => $row->id === 2);
        $models = ['a' => Card::find(1), 'board' => Board::find(2), 7 => Card::find(4), 2 => Card::find(3)];
        $models['changed'] = Card::find(3)->fill(['owner_id' => 1]);
        $abilities = ['view', 'update', 'delete', 'pin'];
        $this->log();
        foreach ([false, ['Card']] as $observed) {
            config(['grant.observe' => $observed]);
            $ask = fn ($model) => array_map(fn ($ability) => $this->me->can($ability, $model), $abilities);
            $expected = array_map(fn ($model) => array_combine($abilities, $ask($model)), $models);
            $this->assertSame($expected, (new Authorizer())->abilities($this->me, $abilities, $models));
            $this->assertSame(!$observed, $expected['a']['update']);
        }
        $this->assertSame([], (new Authorizer())->abilities($this->me, $abilities, []));
    }

    public function testACollectionOfResourcesFindsThemInOneBatch()
    {
        $this->policy(['Card' => [P::allow('any', 'id'), P::allow(self::OWNS_BOARD, '*', 'update')]]);
        $this->pdo->exec('INSERT INTO cards (board_id) VALUES (' . implode('), (', range(10, 55)) . ')');
        $method = Page::blocks('laravel', 'php', 'Buttons for each row')[1];
        Shaped::$body = eval('return ' . str_replace('public function toArray', 'function ', $method) . ';');
        $cards = Card::all();
        $queries = $this->queries(function () use ($cards, &$page) {
            $page = Shaped::collection($cards)->resolve();
        });
        $this->assertLessThanOrEqual(3, $queries);
        $this->assertSame(['id' => 3, 'can' => ['update' => true, 'delete' => false]], $page[2]);
        $this->assertSame([50, 3], [count($page), array_sum(array_column(array_column($page, 'can'), 'update'))]);
    }
}
