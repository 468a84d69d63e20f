<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Grant\Roles;
use App\Models\{Employee, FeaturedPost, Invoice, OpenPolicy, Post, User};
use Grant\InputException;
use Grant\Laravel\Authorizer;
use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Illuminate\Auth\Middleware\Authorize;
use Illuminate\Notifications\DatabaseNotification;
use Illuminate\Routing\Middleware\SubstituteBindings;
use PHPUnit\Framework\Attributes\DataProvider;

final class LaravelGateTest extends LaravelCase
{
    public function testTheChecksOfTheManualFollowThePolicy()
    {
        $block = str_replace('Post::', Post::class . '::', Page::blocks('laravel', 'php', 'Checks')[0]);
        $checks = fn ($user, $id) => Page::values($block, ['user' => $user, 'post' => Post::find($id)]);
        $this->assertSame([true, true, true], $checks(self::ann(), 2));
        $this->assertSame([false, false, false], $checks(self::ann(['role' => 'stranger']), 2));
        $this->pdo->exec('INSERT INTO posts (user_id) VALUES (1)');
        $this->assertSame([false, false, true], $checks(self::ann(), 3));
    }

    public function testBladeShowsTheLinkOnlyToTheOwner()
    {
        $this->folder->write('post.blade.php', Page::blocks('laravel', 'blade')[0]);
        $this->app['auth']->resolveUsersUsing(fn () => self::ann());
        $this->assertStringContainsString('/posts/1/edit', view('post', ['post' => Post::find(1)])->render());
        $this->assertSame('', trim(view('post', ['post' => Post::find(3)])->render()));
    }

    public function testTheMiddlewareGivesA403ThatQuotesNoPolicy()
    {
        $this->app['router']->get('/edit/{post}', fn (Post $post) => ['ok'])
            ->middleware([SubstituteBindings::class, Authorize::class . ':update,post']);
        $this->assertSame([200, ['ok']], $this->request(self::ann(), 'GET', '/edit/1'));
        foreach ([self::ann(), null] as $user) {
            $denied = [403, ['message' => 'This action is unauthorized.']];
            $this->assertSame($denied, $this->request($user, 'GET', '/edit/3'));
        }
    }

    public function testAVisitorHasTheGuestRoleOrNone()
    {
        $this->app['auth']->resolveUsersUsing(fn () => null);
        $this->assertTrue($this->gate()->allows('view', Post::find(1)));
        $this->assertFalse($this->gate()->allows('view', Post::find(2)));
        config(['grant.guest_role' => null]);
        $this->assertFalse($this->gate()->allows('view', Post::find(1)));
    }

    public function testAGovernedDenialIsFinal()
    {
        $this->gate()->policy(Post::class, OpenPolicy::class)->define('update', fn () => true)
            ->before(fn () => true)->after(fn () => true);
        $this->assertFalse(self::ann()->can('update', Post::find(3)));
        $this->assertTrue(self::ann()->can('update', Post::find(1)));
    }

    public function testWhatIsNotGovernedIsLeftToTheApplication()
    {
        config(['grant.context' => fn () => $this->fail('the context is not needed')]);
        $user = new User(['id' => 9]);
        $asks = fn () => [$user->can('view', new Invoice()), $user->can('archive', new Post()), $user->can('open')];
        $this->assertSame([false, false, false], $asks());
        $this->gate()->policy(Post::class, OpenPolicy::class)->policy(Invoice::class, OpenPolicy::class)
            ->define('open', fn () => true);
        $this->assertSame([true, true, true], $asks());
    }

    public function testTheWildcardResourceGrantsAndBansButLeavesTheRest()
    {
        $this->policy(['*' => [P::ban('$user.locked = true', '*')]], [
            P::role('admin', ['*' => [P::allow('any', '*', '*')]]),
            P::role('suspended', ['*' => [P::ban('any', '*')]]),
        ]);
        $can = fn ($user) => [$user->can('update', new Invoice()), $user->can('viewAny', Invoice::class)];
        $this->assertSame([true, true], $can(self::ann(['role' => 'admin'])));
        $this->assertFalse(self::ann(['role' => 'admin'])->can('open-dashboard'));
        $this->assertSame([false, false], $can(self::ann(['locked' => false])));
        $this->gate()->policy(Invoice::class, OpenPolicy::class);
        $this->assertSame([true, true], $can(self::ann(['locked' => false])));
        $this->assertSame([true, true], $can(self::ann(['role' => 'stranger'])));
        $this->assertSame([false, false], $can(self::ann(['locked' => true])));
        $this->assertSame([false, false], $can(self::ann(['role' => ['admin', 'suspended']])));
    }

    public function testAWildcardBanReachesLaravelsOwnModelsAndAnonymousOnes()
    {
        $this->policy(['*' => [P::ban('any', '*')]]);
        $anonymous = new class extends Invoice {
        };
        foreach ([new DatabaseNotification(), $anonymous] as $model) {
            $this->assertFalse($this->gate(self::ann())->raw('delete', $model));
        }
    }

    public function testAFailedRequireDoesNotHideAWildcardBan()
    {
        $this->policy(['*' => [P::ban('any', '*')]], [], ['*' => '$resource.tenant = 1']);
        $this->gate()->policy(Invoice::class, OpenPolicy::class);
        $this->assertFalse(self::ann()->can('update', new Invoice()));
    }

    public function testTheWildcardActionDoesNotOpenADefinedGate()
    {
        $this->policy(['User' => [P::allow('any', '*', 'invite'), P::allow('$resource.id = $user.id', '*', '*')]]);
        $this->gate()->define('viewHorizon', fn ($user) => $user->id === 2)->define('invite', fn () => false);
        [$ann, $bob] = [User::find(1), User::find(2)];
        $this->assertFalse($ann->can('viewHorizon', [$ann]));
        $this->assertTrue($bob->can('viewHorizon', [$ann]));
        $this->assertTrue($ann->can('invite', $bob));
        $this->assertTrue($ann->can('rename', $ann));
    }

    public function testAnotherSpellingOfAnAbilityDoesNotEscapeABan()
    {
        $this->policy(['Post' => [P::ban('any', 'forceDelete, read, send-back'), P::allow('any', '*', '*')]]);
        foreach (['force-delete', 'FORCEDELETE', 'View', 'view-any', 'send-back'] as $ability) {
            $this->assertFalse(self::ann()->can($ability, Post::class), $ability);
        }
        $this->assertTrue(self::ann()->can('send-on', Post::class));
    }

    public function testASubclassHasItsParentsResourceButNotLaravelsUser()
    {
        $this->gate()->policy(Post::class, OpenPolicy::class);
        $this->assertTrue(self::ann()->can('update', FeaturedPost::find(1)));
        $this->assertFalse(self::ann()->can('update', FeaturedPost::find(3)));
        $this->assertTrue(self::ann()->can('view', new User()));
        $this->assertFalse(self::ann()->can('view', new Employee()));
    }

    public function testClassesAndWordsAreMappedToResources()
    {
        $this->assertFalse(self::ann()->can('view', 'User'), 'a word may come from the address');
        config(['grant.resources' => [Invoice::class => 'Post', Post::class => null, 'people' => 'User']]);
        $this->assertTrue(self::ann()->can('update', new Invoice(['user_id' => 1])));
        $this->assertNull($this->gate(self::ann())->raw('update', FeaturedPost::find(1)));
        $this->assertTrue(self::ann()->can('view', 'people'));
    }

    public function testAClassNameDoesNotPassAConditionOnTheRecord()
    {
        $this->policy(['Post' => [P::allow(self::OWN, '*', 'create')]]);
        $this->assertFalse(self::ann()->can('create', Post::class));
        $this->assertTrue(self::ann()->can('create', new Post(['user_id' => 1])));
    }

    public function testViewAnyHeedsWhatTheUserAloneSettles()
    {
        $this->policy(['Post' => [P::ban('$user.locked = true'), P::allow('$user.verified = true & ' . self::OWN)]]);
        $can = fn ($verified, $locked) => self::ann(compact('verified', 'locked'))->can('viewAny', Post::class);
        $this->assertSame([true, false, false], [$can(true, false), $can(false, false), $can(true, true)]);
    }

    public function testTheRolesHookLeavesTheUsersFieldsAsTheyAre()
    {
        config(['grant.roles' => Roles::class]);
        $this->policy(['Post' => [P::allow('$user.banned_at = null & $user.role = intern')]]);
        $can = fn ($attributes, $group = 'author') => self::ann($attributes + ['role' => 'intern'])
            ->setRelation('groups', collect([new Invoice(['name' => $group])]))->can('view', new Post());
        $this->assertTrue($can(['banned_at' => null]));
        $this->assertFalse($can([]), 'a column that was not selected is not null');
        $this->assertFalse($can(['banned_at' => '2020-01-01']));
        $this->assertFalse($can(['banned_at' => null], 'stranger'));
    }

    public function testExplainGivesTheReasonThatTheGateKeepsBack()
    {
        $decision = (new Authorizer())->explain(self::ann(), 'update', Post::find(3));
        $this->assertFalse($decision->allowed);
        $this->assertStringContainsString(self::OWN, (string) $decision);
    }

    /** @dataProvider mistakes */
    #[DataProvider('mistakes')]
    public function testAMistakeIsAnErrorAndNoGrant($settings, $user, $message, $class = InputException::class)
    {
        config($settings);
        $this->gate()->policy(Post::class, OpenPolicy::class);
        $this->expectException($class);
        $this->expectExceptionMessage($message);
        self::ann($user)->can('view', Post::find(1));
    }

    public static function mistakes()
    {
        return [
            [[], ['role' => null], 'set `roles` in config/grant.php'],
            [['grant.roles' => 'App\Misspelt'], [], "must name an invokable class, not 'App\Misspelt'"],
            [['grant.roles' => fn () => null], [], 'must give a name or a list of names, not null'],
            [['grant.roles' => fn ($user) => [$user]], [], 'a role must be a name'],
            [['grant.context' => fn () => 7], [], '`context` in config/grant.php must give an array'],
            [['grant.actions' => ['view']], [], '`actions` in config/grant.php must map names to names'],
            [['grant.policy' => __DIR__ . '/absent.json'], [], 'absent.json', SchemaException::class],
        ];
    }
}
