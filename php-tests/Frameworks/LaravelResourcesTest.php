<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, BoardResource, Card, CardResource, GuardedCollection};
use App\Boards\{Shaped, ShapedCollection, Unguarded, UnguardedCollection};
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Illuminate\Http\Resources\JsonApi\JsonApiResource;
use PHPUnit\Framework\Attributes\DataProvider;

final class LaravelResourcesTest extends BoardsCase
{
    private const RYE = ['id' => 1, 'title' => 'Rye'];
    private const OATS = ['id' => 2, 'title' => 'Oats'];

    protected function setUp(): void
    {
        parent::setUp();
        $this->allow('id, title, teaser, board^Board');
    }

    private function allow($fields, $records = self::MINE)
    {
        $this->policy([
            'Card' => [P::allow($records, $fields)],
            'Board' => [P::allow(self::MINE, 'id, name, cards^Card, team^Team')],
            'Team' => [P::allow('any', 'name')],
        ]);
    }

    private function get($make, $query = '')
    {
        $this->app['router']->get($address = '/' . uniqid(), $make);
        [$status, $body] = $this->request($this->me, 'GET', $address . $query);
        return $status === 200 ? $body : $status;
    }

    public function testTheGeneratedBodyIsCutAndForbidden()
    {
        $this->assertSame(['data' => self::RYE], $this->get(fn () => new Shaped(Card::find(1))));
        $this->assertSame(403, $this->get(fn () => new Shaped(Card::find(3))));
        $this->assertSame(
            ['data' => ['id' => 1, 'name' => 'Plans', 'cards' => [self::RYE, self::OATS]]],
            $this->get(fn () => new Shaped(Board::with('cards')->find(1))),
        );
    }

    public function testItIsSoTooWhenItsToArrayIsCalledDirectly()
    {
        $resource = new Shaped($card = Card::find(1));
        $this->assertSame(self::RYE, $resource->toArray(request()));
        $this->assertSame([self::RYE, self::RYE], [$resource->resolve(), $resource->toArray(request())]);
        $this->assertSame([$card, 'Rye', true], [$resource->resource, $resource->title, isset($resource->resource)]);
        $this->assertSame([true, false], [isset($resource->title), isset($resource->code)]);
        $this->assertSame(self::RYE, unserialize(serialize($resource))->toArray(request()));
        $resource->load('board');
        $this->assertSame(['id' => 1, 'name' => 'Plans'], (array) $resource->toArray(request())['board']);
        $this->assertFalse(self::passes(fn () => (new Shaped(Card::find(3)))->toArray(request())));
    }

    public static function bodies()
    {
        $board = ['id' => 1, 'name' => 'Plans'];
        return [
            'a list of fields' => [['id' => 1], "['id' => \$this->id, 'notes' => \$this->notes]"],
            'another spelling' => [[], "['ownerId' => \$this->owner_id, 'deletedAt' => null]"],
            'another name' => [[], "['memo' => \$this->resource->notes, 'kind' => \$this->size]"],
            'under a granted name' => [[], "['title' => \$this->title . \$this->notes]"],
            'worked-over granted fields' => [
                ['title' => 'RYE', 'url' => '/cards/1'],
                "['title' => strtoupper(\$this->title), 'url' => '/cards/' . \$this->id,
                  'day' => \$this->due_at->format('j M')]",
            ],
            'code that trips over a decoy' => [
                ['id' => 1],
                "['id' => \$this->id, 'theme' => \$this->options['theme']]",
            ],
            'wrapped' => [['card' => self::RYE], "['card' => \$this->resource->toArray()]"],
            'merged' => [['id' => 1], "[\$this->merge(['id' => 1, 'notes' => \$this->notes])]"],
            'a granted accessor over a denied field' => [['teaser' => 'sec'], "['teaser' => \$this->teaser]"],
            'an accessor that is not granted' => [[], "['is_done' => \$this->is_done]"],
            'a relation that it loads' => [['board' => $board], "['board' => \$this->board]"],
            'parts of a relation' => [
                ['on' => ['name' => 'Plans']],
                "['on' => ['name' => \$this->board->name, 'by' => \$this->board->owner_id]]",
            ],
            'an unguarded resource' => [['board' => $board], "['board' => new App\Boards\Unguarded(\$this->board)]"],
            'a check' => [['mine' => true], "['mine' => \$request->user()->can('view', \$this->resource)]"],
            'added to the granted fields' => [
                self::RYE + ['mine' => true],
                "\$this->grantedFields(\$request) + ['mine' => \$this->owner_id === 1, 'notes' => \$this->notes]",
            ],
        ];
    }

    /** @dataProvider bodies */
    #[DataProvider('bodies')]
    public function testABodyOfOnesOwnShowsNothingOfADeniedField($shown, $code)
    {
        Shaped::$body = eval("return fn (\$request) => $code;");
        $this->assertSame(['data' => $shown], $this->get(fn () => new Shaped(Card::find(1))));
        $this->assertSame(['data' => [$shown]], $this->get(fn () => Shaped::collection(Card::find([1, 3]))));
        $this->assertSame(403, $this->get(fn () => new Shaped(Card::find(3))));
    }

    public function testWhatDiffersEachTimeIsKept()
    {
        Shaped::$body = fn () => ['nonce' => uniqid(), 'memo' => $this->notes];
        $this->assertSame(['nonce'], array_keys($this->get(fn () => new Shaped(Card::find(1)))['data']));
    }

    public function testAListMadeByHandLosesItsDeniedRows()
    {
        Shaped::$body = fn ()
            => ['titles' => $this->cards->pluck('title'), 'all' => Unguarded::collection($this->cards)];
        $shown = ['titles' => ['Rye', 'Oats'], 'all' => [self::RYE, self::OATS]];
        $this->assertSame(['data' => $shown], $this->get(fn () => new Shaped(Board::find(1))));
    }

    public function testAnObjectThatIsNoModelShowsOnlyItsGrantedFields()
    {
        config(['grant.resources' => ['stdClass' => 'Card']]);
        Shaped::$body = fn () => ['title' => $this->title, 'memo' => $this->notes];
        $card = (object) ['owner_id' => 1, 'title' => 'Rye', 'notes' => 'secret'];
        $this->assertSame(['data' => ['title' => 'Rye']], $this->get(fn () => new Shaped($card)));
    }

    public static function collections()
    {
        return [
            'of guarded resources' => [ShapedCollection::class],
            'guarded, of bare models' => [GuardedCollection::class],
            'guarded, of unguarded resources' => [UnguardedCollection::class],
        ];
    }

    /** @dataProvider collections */
    #[DataProvider('collections')]
    public function testACollectionClassLeavesDeniedRowsOutInOneBatch($class)
    {
        $this->allow('id, title', 'SELECT 1 FROM cards WHERE id = $resource.id AND owner_id = $user.id');
        $backwards = fn () => Card::orderByDesc('id');
        $this->assertSame([self::OATS, self::RYE], $this->get(fn () => new $class($backwards()->get()))['data']);
        $this->assertSame([self::OATS], $this->get(fn () => new $class($backwards()->paginate(3)))['data']);
        $this->pdo->exec('INSERT INTO cards (owner_id) SELECT a.owner_id FROM cards a, cards b, cards c');
        $cards = Card::all();
        $this->assertLessThan(8, Server::count(fn () => $this->assertCount(34, json_decode(
            (new $class($cards))->response()->getContent(),
        )->data)));
    }

    public function testAJsonApiResourceIsCutInEveryPart()
    {
        if (!class_exists(JsonApiResource::class)) {
            $this->markTestSkipped('this Laravel has no JSON:API resources');
        }
        require_once __DIR__ . '/laravel/json-api.php';
        $rye = ['id' => '1', 'type' => 'cards', 'attributes' => ['title' => 'Rye'], 'meta' => ['shout' => 'RYE']];
        $this->assertSame(['data' => $rye], $this->get(fn () => new CardResource(Card::find(1))));
        $this->assertSame(403, $this->get(fn () => new CardResource(Card::find(3))));
        $this->assertSame(['data' => [$rye]], $this->get(fn () => CardResource::collection(Card::find([1, 3]))));

        $board = $this->get(fn () => new BoardResource(Board::find(1)), '?include=cards,team');
        $this->assertSame(['1', '2'], array_column($board['data']['relationships']['cards']['data'], 'id'));
        $this->assertSame(['cards', 'cards', 'teams'], array_column($board['included'], 'type'));
        $deep = $this->get(fn () => CardResource::collection(Card::all()), '?include=board.cards,board.team');
        $this->assertStringContainsString('Red', json_encode($deep));
        $this->assertDoesNotMatchRegularExpression('/secret|Teff|Rival|free|owner/', json_encode([$board, $deep]));

        $this->allow('id, title');
        $this->assertSame(['data' => $rye], $this->get(fn () => new CardResource(Card::find(1)), '?include=board'));
    }
}
