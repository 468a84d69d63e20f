<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\{FeaturedPost, Invoice, OpenPolicy, Post};
use Grant\InputException;
use Grant\Laravel\Authorizer;
use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use Illuminate\Auth\Access\Response;

final class LaravelObservingTest extends LaravelCase
{
    use Throws;

    private $logged;

    protected function setUp(): void
    {
        parent::setUp();
        $this->logged = $this->log();
        $own = [P::allow(self::OWN, '*', 'read, update')];
        $this->policy(['Post' => $own, 'Invoice' => $own]);
        config(['grant.observe' => true]);
    }

    private function lines()
    {
        return array_values(array_filter(explode("\n", ($this->logged)()), fn ($line) => str_starts_with($line, '[2')));
    }

    public function testTheApplicationsAnswerStandsAndOnlyADisagreementIsLogged()
    {
        $this->gate()->policy(Post::class, OpenPolicy::class);
        $this->assertTrue(self::ann()->can('update', Post::find(1)));
        $this->assertTrue(self::ann()->can('pin', Post::find(3)));
        $this->assertSame([], $this->lines());
        $this->assertTrue(self::ann()->can('update', Post::find(3)));
        $this->assertCount(1, $this->lines());
        $this->assertStringContainsString(
            'Grant would deny update on Post 3 for user 1, which the application grants: denied: role `author`, '
            . 'resource `Post`, policy 1: `$resource.user_id = $user.id` is false',
            $this->lines()[0],
        );
    }

    public function testAGrantOpensNothingAndTheAnswerIsComparedAfterEveryCallback()
    {
        $this->assertFalse(self::ann()->can('viewAny', Post::class));
        $this->gate()->define('update', fn () => Response::deny('Closed'));
        $this->assertSame('Closed', $this->gate(self::ann())->inspect('update', Post::find(1))->message());
        $this->gate()->after(fn () => true);
        $this->assertTrue(self::ann()->can('view', Post::find(1)));
        $this->assertCount(2, $this->lines());
        $this->assertStringContainsString('would grant viewAny on Post for user 1', $this->lines()[0]);
        $this->assertStringContainsString('would grant update on Post 1 for user 1', $this->lines()[1]);
    }

    public function testResourcesAreSwitchedOverOneByOne()
    {
        $this->gate()->before(fn () => true);
        $models = [Post::find(3), new Invoice(['user_id' => 2])];
        $answers = fn () => array_map(fn ($model) => self::ann()->can('update', $model), $models);
        $this->assertSame([true, true], $answers());
        foreach ([[true, ['Post']], [true, [Post::class]], [['Invoice'], []]] as [$observe, $enforce]) {
            config(['grant.observe' => $observe, 'grant.enforce' => $enforce]);
            $this->assertSame([false, true], $answers());
        }
        $this->assertCount(5, $this->lines());
        config(['grant.observe' => 'yes']);
        $this->thrown(InputException::class, $answers, '`observe` in config/grant.php');
    }

    public function testAnEnforcedResourcesBanHoldsForASubclassThatTheFileNames()
    {
        $this->gate()->before(fn () => true);
        $this->policy(['Post' => [P::ban('$resource.status = draft')], 'FeaturedPost' => [P::allow()]]);
        config(['grant.enforce' => ['Post']]);
        $this->assertFalse(self::ann()->can('view', FeaturedPost::find(2)));
        $this->assertTrue(self::ann()->can('view', FeaturedPost::find(1)));
    }

    public function testTheCheckFailsOnAMisspeltResource()
    {
        config(['grant.enforce' => [Post::class, 'Invoice']]);
        $this->assertSame(0, $this->command('grant:check')[0]);
        config(['grant.enforce' => ['Posts']]);
        [$status, $output] = $this->command('grant:check');
        $this->assertSame(1, $status);
        $this->assertStringContainsString('`enforce` in config/grant.php names `Posts`', $output);
    }

    public function testAFailureIsLoggedAndChangesNoAnswerWhileNothingIsEnforced()
    {
        $this->gate()->policy(Post::class, OpenPolicy::class);
        $this->policy(['Post' => [P::allow('SELECT 1 FROM nowhere')]]);
        $this->assertTrue(self::ann()->can('view', Post::find(1)));
        $this->assertTrue(self::ann(['role' => null])->can('view', Post::find(1)));
        $this->policy(['Post' => [P::allow('$resourse.id = 1')]]);
        $this->assertTrue(self::ann()->can('view', Post::find(1)));
        $this->assertSame(3, substr_count(implode($this->lines()), 'Grant could not decide while observing'));
        config(['grant.enforce' => ['Invoice']]);
        $this->thrown(SchemaException::class, fn () => self::ann()->can('view', new Invoice()), '$resourse');
    }

    public function testTheStepsOfTheManualSwitchAResourceOver()
    {
        [$class, $settings] = Page::blocks('adopting', 'php');
        class_exists('App\Former\PostPolicy') || eval(str_replace('App\Policies', 'App\Former', $class));
        $this->gate()->policy(Post::class, 'App\Former\PostPolicy');
        $policy = $this->folder->write('adopted.json', Page::blocks('adopting', 'json')[0]);
        config(['grant.policy' => $policy, 'grant.user_role' => 'signed-in']);
        $answers = fn () => Post::all()
            ->map(fn ($post) => [self::ann()->can('view', $post), self::ann()->can('update', $post)])->all();
        $this->assertSame([[true, false], [true, true], [true, false], [false, false]], $answers());
        $this->assertCount(1, $this->lines());
        $this->assertStringContainsString(trim(Page::blocks('adopting', 'text')[0]), $this->lines()[0]);
        config(['grant' => eval("return [$settings];") + config('grant')]);
        $this->assertSame([true, true], $answers()[0]);
    }

    public function testWhatAsksGrantByNameIsStillEnforced()
    {
        $this->assertSame([1, 2], Post::grantedTo(self::ann())->orderBy('id')->pluck('id')->all());
        $this->assertNull((new Authorizer())->access(self::ann(), 'view', Post::find(3)));
    }
}
