<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Http\Resources\PostResource;
use App\Models\{Post, User};
use Grant\InputException;
use Grant\Laravel\Authorizer;
use Grant\Laravel\GrantedFields;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Http\Resources\Json\JsonResource;
use Illuminate\Http\Resources\MissingValue;

final class LaravelListsTest extends LaravelCase
{
    private static function ids($query)
    {
        return $query->get()->pluck('id')->sort()->values()->all();
    }

    public function testTheListRouteShowsEachUserTheirRowsAndFields()
    {
        [$status, $page] = $this->request(null, 'GET', '/posts');
        $this->assertSame([200, 2], [$status, $page['meta']['total']]);
        $this->assertSame([
            ['id' => 1, 'title' => 'Rye', 'author' => ['id' => 1, 'name' => 'Ann']],
            ['id' => 3, 'title' => 'Oats', 'author' => ['id' => 2, 'name' => 'Bob']],
        ], $page['data']);
        [, $page] = $this->request(self::ann(), 'GET', '/posts');
        $this->assertSame([1, 2, 3], array_column($page['data'], 'id'));
        $this->assertSame(['published', 'draft'], array_column($page['data'], 'status'));
        $this->assertDoesNotMatchRegularExpression('/notes|hash/', json_encode($page));
    }

    public function testOneResourceIsFilteredOrForbidden()
    {
        $this->assertSame([200, ['data' => ['id' => 1, 'title' => 'Rye']]], $this->request(null, 'GET', '/posts/1'));
        $this->assertSame(403, $this->request(null, 'GET', '/posts/2')[0]);
    }

    public function testACollectionLosesItsDeniedModels()
    {
        $this->app['router']->get('/all', fn () => PostResource::collection(Post::all()));
        $this->app['router']->get('/page', fn () => PostResource::collection(Post::paginate()));
        $this->app['router']->get('/nested', fn () => new JsonResource([
            'posts' => PostResource::collection(Post::all()->all()),
            'absent' => PostResource::collection(new MissingValue()),
            'none' => new PostResource(null),
        ]));
        $shown = [['id' => 1, 'title' => 'Rye'], ['id' => 3, 'title' => 'Oats']];
        $this->assertSame($shown, $this->request(null, 'GET', '/all')[1]['data']);
        $this->assertSame($shown, $this->request(null, 'GET', '/page')[1]['data']);
        $this->assertSame(['posts' => $shown, 'none' => null], $this->request(null, 'GET', '/nested')[1]['data']);
    }

    public function testAResourceOfOnesOwnStartsFromTheGrantedFields()
    {
        $this->app['router']->get('/own', fn () => new class (Post::find(1)) extends JsonResource {
            use GrantedFields;

            public function toArray($request)
            {
                return $this->grantedFields($request) + ['link' => "/posts/$this->id"];
            }
        });
        $shown = ['id' => 1, 'title' => 'Rye', 'link' => '/posts/1'];
        $this->assertSame($shown, $this->request(null, 'GET', '/own')[1]['data']);
    }

    public function testACollectionMadeForOneUserIsDecidedAgainForAnother()
    {
        $this->app['request']->setUserResolver(fn () => self::ann());
        $collection = PostResource::collection(Post::all());
        $this->app['request']->setUserResolver(fn () => null);
        $this->expectException(AuthorizationException::class);
        $collection->resolve();
    }

    public function testACollectionRunsItsSqlInABatch()
    {
        $this->policy(['Post' => [P::allow('SELECT 1 FROM users WHERE id = $resource.user_id')]]);
        [$ann, $posts] = [self::ann(), Post::all()];
        $this->app['request']->setUserResolver(fn () => $ann);
        $show = fn () => $this->assertCount(4, PostResource::collection($posts)->resolve());
        $this->assertLessThan(count($posts), Server::count($show));
    }

    public function testAccessAllKeepsOrderAndKeysAcrossClasses()
    {
        $models = [Post::find(2), User::find(1), Post::find(1)];
        [$user, $post] = [['id' => 1, 'name' => 'Ann'], ['id' => 1, 'title' => 'Rye']];
        $grant = new Authorizer();
        $this->assertSame([$user, $post], $grant->accessAll(null, 'view', $models));
        $keyed = array_combine([5, 6, 'c'], $models);
        $this->assertSame([6 => $user, 'c' => $post], $grant->accessAll(null, 'view', $keyed));
        $this->assertSame($post, $grant->access(null, 'view', $models[2]));
        $this->assertNull($grant->access(null, 'view', $models[0]));
    }

    public function testTheScopeSelectsWhatTheGateAllows()
    {
        foreach ([self::ann(), User::find(2), self::ann(['role' => 'stranger'])] as $user) {
            foreach (['view', 'update', 'archive'] as $ability) {
                $allowed = Post::all()->filter(fn ($post) => $user->can($ability, $post))->pluck('id')->all();
                $this->assertSame($allowed, self::ids(Post::grantedTo($user, $ability)));
            }
        }
    }

    public function testNoOrWidensTheScope()
    {
        $raw = ['id = ? or id = ?', [4, 1]];
        $queries = [
            Post::where('id', 4)->orWhere('id', 1)->grantedTo(null),
            Post::where('id', 4)->orWhere('id', 1)->grantedTo(null)->withoutGlobalScopes(),
            Post::grantedTo(null)->where('id', 1)->orWhere('id', 4),
            Post::whereRaw(...$raw)->grantedTo(null),
            Post::grantedTo(null)->whereRaw('id = ? or id = ?', [1, 4]),
            Post::where(fn ($query) => $query->whereRaw(...$raw)->grantedTo(null)),
            Post::withGlobalScope('live', fn ($query) => $query->whereNotNull('title'))
                ->grantedTo(null)->where('id', 1)->orWhere('id', 4),
            Post::grantedTo(null)->grantedTo(self::ann(), 'update')->orWhere('id', '>', 1),
        ];
        foreach ($queries as $number => $query) {
            $this->assertSame([1], self::ids($query), "query $number");
        }
        $onPurpose = Post::where(fn ($query) => $query->grantedTo(null)->orWhere('id', 4));
        $this->assertSame([1, 3, 4], self::ids($onPurpose));
    }

    public function testTheScopeWorksOnRelationsJoinsAndWrites()
    {
        $this->assertSame([3], self::ids(User::find(2)->posts()->grantedTo(null)));
        $this->assertSame([1], self::ids(User::whereHas('posts', fn ($q) => $q->grantedTo(self::ann(), 'update'))));
        $joined = Post::join('users', 'users.id', 'user_id')->select('posts.*')->grantedTo(self::ann());
        $this->assertSame([1, 2, 3], self::ids($joined));
        Post::grantedTo(self::ann(), 'update')->where('id', 2)->orWhere('id', 4)->delete();
        $this->assertSame([1, 3, 4], self::ids(Post::query()));
    }

    public function testTheScopeFollowsAPrefixAnAliasAndTheQuerysConnection()
    {
        $this->pdo->exec('RENAME TABLE posts TO blog_posts');
        config(['database.connections' => [
            'blog' => ['prefix' => 'blog_'] + config('database.connections.mysql'),
            'lite' => ['driver' => 'sqlite', 'database' => ':memory:', 'prefix' => 'l_'],
            'mysql' => config('database.connections.mysql'),
        ]]);
        $this->assertSame([1, 3], self::ids(Post::on('blog')->grantedTo(null)));
        $this->assertSame([1, 3], self::ids(Post::on('blog')->from('posts AS p')->grantedTo(null)));
        $this->app['db']->connection('lite')->unprepared("CREATE TABLE l_posts (id, state);
            INSERT INTO l_posts VALUES (7, 'published'), (8, 'draft')");
        $this->assertSame([7], self::ids(Post::on('lite')->grantedTo(null, 'view', ['status' => 'state'])));
    }

    public function testTheScopeRefusesASubqueryForATable()
    {
        $this->expectException(InputException::class);
        $this->expectExceptionMessage('needs a query on a table');
        Post::fromSub(Post::query(), 'posts')->grantedTo(null);
    }

    public function testTheUpdateRouteWritesOnlyAllowedChanges()
    {
        $denied = [403, ['message' => 'This action is unauthorized.']];
        $this->assertSame($denied, $this->request(self::ann(), 'PATCH', '/posts/2', ['status' => 'published']));
        $this->assertSame($denied, $this->request(self::ann(), 'PATCH', '/posts/3', ['title' => 'Mine']));
        $this->assertSame(204, $this->request(self::ann(), 'PATCH', '/posts/2', ['title' => 'Emmer'])[0]);
        $this->assertSame(['Rye', 'Emmer', 'Oats', 'Secret'], Post::orderBy('id')->pluck('title')->all());
        try {
            (new Authorizer())->authorizeChanges(self::ann(), 'update', Post::find(2), ['title' => 1, 'notes' => 1]);
            $this->fail('the change was allowed');
        } catch (AuthorizationException $forbidden) {
            $this->assertSame(['notes'], $forbidden->getPrevious()->fields);
        }
    }

    public function testTheCreateRouteStopsAtTheLimit()
    {
        $this->assertSame([201, ['id' => 5]], $this->request(self::ann(), 'POST', '/posts', ['title' => 'Teff']));
        $this->assertSame(403, $this->request(self::ann(), 'POST', '/posts', ['title' => 'Millet'])[0]);
        $this->assertSame(['Rye', 'Spelt', 'Teff'], User::find(1)->posts->pluck('title')->all());
    }
}
