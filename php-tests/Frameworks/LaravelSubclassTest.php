<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\{FeaturedPost, OpenPolicy, Post};
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use Illuminate\Auth\Access\AuthorizationException;
use PHPUnit\Framework\Attributes\DataProvider;

/** Posts 1 and 2 are Ann's, and 2 and 4 are drafts. */
final class LaravelSubclassTest extends LaravelCase
{
    use Throws;

    private const DRAFT = '$resource.status = draft';
    private const PUBLISHED = '$resource.status = published';

    /** @dataProvider files */
    #[DataProvider('files')]
    public function testEveryWayOfAskingKeepsToTheParentsRules($expected, $resources, $require = [], $others = [])
    {
        $this->policy($resources, $others, $require);
        $ann = self::ann(['role' => ['author', ...array_column($others, 'role')]]);
        [$posts, $grant] = [FeaturedPost::all(), new Authorizer()];
        $mayChange = function ($post) use ($ann, $grant) {
            try {
                $grant->authorizeChanges($ann, 'read', $post, ['title' => 'New']);
                return true;
            } catch (AuthorizationException) {
                return false;
            }
        };
        $ids = fn ($test) => $posts->filter($test)->pluck('id')->all();
        $this->assertSame($expected, $ids(fn ($post) => $ann->can('view', $post)), 'the gate');
        $this->assertSame($expected, $ids(fn ($post) => $grant->explain($ann, 'view', $post)->allowed), 'explain()');
        $this->assertSame($expected, $ids($mayChange), 'authorizeChanges()');
        $this->assertSame($expected, array_column($grant->accessAll($ann, 'view', $posts), 'id'), 'accessAll()');
        $this->assertSame($expected, FeaturedPost::grantedTo($ann, 'view')->orderBy('id')->pluck('id')->all());
        $this->assertSame($expected !== [], $ann->can('viewAny', FeaturedPost::class), 'viewAny');
    }

    public static function files()
    {
        $named = ['FeaturedPost' => [P::allow()]];
        $with = fn (...$policies) => $named + ['Post' => $policies];
        return [
            'require' => [[1, 3], $with(P::allow(self::OWN)), ['Post' => self::PUBLISHED]],
            'require on both' => [[1], $with(P::allow()), ['Post' => self::PUBLISHED, 'FeaturedPost' => self::OWN]],
            'a ban' => [[1, 3], $with(P::ban(self::DRAFT))],
            'a ban on all' => [[], $with(P::ban())],
            'a ban by SQL' => [[1, 2, 3], $with(P::ban('SELECT 1 FROM users WHERE id + 2 = $resource.id AND id = 2'))],
            'a ban in another role' => [[1, 3], $named, [], [P::role('muted', ['Post' => [P::ban(self::DRAFT)]])]],
            'an exception to a ban' => [[1, 2, 3], $with(P::allow(self::OWN), P::ban(self::DRAFT))],
            'a ban on another action' => [[1, 2, 3, 4], $with(P::ban('any', 'delete'))],
            'a grant, which is not inherited' => [
                [1, 2],
                ['FeaturedPost' => [P::allow(self::OWN)], 'Post' => [P::allow()]],
            ],
            'a later ban on *' => [[1, 2, 3, 4], $with(P::allow(self::OWN)) + ['*' => [P::ban()]]],
            'require under a grant on *' => [[1, 3], ['*' => [P::allow()]], ['Post' => self::PUBLISHED]],
            'require on a subclass named for another action' => [
                [1, 2],
                ['FeaturedPost' => [P::allow('any', '*', 'pin')], 'Post' => [P::allow()]],
                ['FeaturedPost' => self::OWN],
            ],
        ];
    }

    public function testAChangeMayNotLeaveTheParentsRequire()
    {
        $this->policy(['FeaturedPost' => [P::allow('any', '*', 'update')], 'Post' => []], [], ['Post' => self::OWN]);
        $change = fn ($changes) => fn () => (new Authorizer())
            ->authorizeChanges(self::ann(), 'update', FeaturedPost::find(1), $changes);
        $change(['title' => 'New'])();
        $this->thrown(AuthorizationException::class, $change(['user_id' => 2]));
    }

    public function testADecisionNamesTheSubclassAndThePolicyThatSettledIt()
    {
        $this->policy(['FeaturedPost' => [P::allow('any', 'title')], 'Post' => [P::allow(self::OWN), P::ban()]]);
        $explain = fn ($id) => (new Authorizer())->explain(self::ann(), 'view', FeaturedPost::find($id));
        $this->assertSame(['FeaturedPost', ['title']], [$explain(1)->resource, $explain(1)->fields]);
        $this->assertStringContainsString('banned by role `author`, resource `Post`, policy 2', $explain(3)->message);
    }

    public function testAListedSubclassIsBoundByItsListedParentEvenWithNoPolicyOfItsOwn()
    {
        config(['grant.resources' => [FeaturedPost::class => 'Feature', Post::class => 'Entry']]);
        $this->gate()->policy(Post::class, OpenPolicy::class);
        $this->policy(['Entry' => [P::ban(self::DRAFT)]]);
        $this->assertTrue(self::ann()->can('view', FeaturedPost::find(1)));
        $this->assertFalse(self::ann()->can('view', FeaturedPost::find(2)));
    }

    public function testAParentIsNotBoundByItsSubclass()
    {
        $this->policy(['FeaturedPost' => [P::ban()], 'Post' => [P::allow()]]);
        $this->assertTrue(self::ann()->can('view', Post::find(1)));
    }
}
