<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\{Invoice, OpenPolicy, Post};
use Grant;
use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use Illuminate\Http\Request;
use Illuminate\Queue\Events\JobProcessing;
use Illuminate\Queue\Jobs\SyncJob;
use PHPUnit\Framework\Attributes\DataProvider;

/** What the adapter keeps between checks, and when it lets go. */
final class LaravelRuntimeTest extends LaravelCase
{
    use Throws;

    private function mayUpdate()
    {
        return self::ann()->can('update', new Post(['user_id' => 1]));
    }

    public static function boundaries()
    {
        return [
            'a new request' => [fn ($app) => $app->instance('request', Request::create('/'))],
            'a job' => [fn ($app) => $app['events']->dispatch(new JobProcessing('', new SyncJob($app, '{}', '', '')))],
            'a scheduled task' => [
                fn ($app) => $app['events']->dispatch('Illuminate\Console\Events\ScheduledTaskStarting'),
            ],
            "a worker's reset" => [fn ($app) => $app->forgetScopedInstances()],
        ];
    }

    /** @dataProvider boundaries */
    #[DataProvider('boundaries')]
    public function testThePolicyIsLoadedOnceForEachPieceOfWork($boundary)
    {
        $loads = 0;
        $this->app->resolving(Grant::class, function () use (&$loads) {
            $loads++;
        });
        $this->assertTrue($this->mayUpdate());
        $this->folder->write('policy.json', json_encode(['accesscontrol' => [
            P::role('author', ['Post' => [P::ban('any', 'update')]]),
        ]]));
        $this->assertSame([true, 3, 1], [$this->mayUpdate(), Post::grantedTo(self::ann())->count(), $loads]);
        $boundary($this->app);
        $this->assertSame([false, 2], [$this->mayUpdate(), $loads]);
    }

    public function testAJobThatGoesThroughTenantsAndUsersGetsEachOnesAnswer()
    {
        $this->policy(['Post' => [P::allow(self::OWN, '*', 'update')]], [], ['Post' => '$context.tenant = north']);
        config(['grant.context' => function () use (&$tenant) {
            return compact('tenant');
        }]);
        [$user, $post, $answers] = [self::ann(), Post::find(1), []];
        foreach ([['north', 1, 'author'], ['south', 1, 'author'], ['north', 2, 'author'], ['north', 1, 'x']] as $step) {
            [$tenant, $user->id, $user->role] = $step;
            $answers[] = $user->can('update', $post);
        }
        $this->assertSame([true, false, false, false], $answers);
    }

    public function testRolesThatTheApplicationAddsAreAskedForAtEachCheck()
    {
        $this->app->extend(Grant::class, function ($grant) use (&$policy) {
            return $grant->addRole(P::role('tenant', ['Invoice' => [$policy]]));
        });
        $answers = [];
        foreach ([P::allow(), P::ban()] as $policy) {
            $answers[] = self::ann(['role' => 'tenant'])->can('view', new Invoice());
        }
        $this->assertSame([true, false], $answers);
    }

    public function testUntilAPolicyExistsNothingThrowsAndNothingIsGranted()
    {
        unlink("{$this->folder->path}/policy.json");
        $this->gate()->policy(Invoice::class, OpenPolicy::class);
        $user = self::ann(['role' => null]);
        $this->assertSame([true, false], [$user->can('view', new Invoice()), $this->mayUpdate()]);
        $this->assertSame(0, Post::grantedTo($user)->count());
        $this->assertSame(403, $this->request($user, 'PATCH', '/posts/1', ['title' => 'x'])[0]);
        config(['grant.policy_required' => true]);
        $this->thrown(SchemaException::class, fn () => $user->can('view', new Invoice()), 'policy.json');
    }

    public function testTheCommonRoleIsHeldByEveryUserWhoHasLoggedIn()
    {
        $this->policy(['Post' => [P::ban('$resource.id = 1')]], [P::role('signed-in', ['Post' => [P::allow()]])]);
        config(['grant.user_role' => 'signed-in']);
        $count = fn ($user) => Post::grantedTo($user)->count();
        $this->assertSame([4, 3, 0], array_map($count, [self::ann(['role' => null]), self::ann(), null]));
    }
}
