<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\Post;
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Auth\Access\Response;
use Illuminate\Validation\ValidationException;

/** What a developer and a user get to know of a decision. */
final class LaravelReasonsTest extends LaravelCase
{
    use Throws;

    private const REASON = 'denied: role `author`, resource `Post`, policy 2: `$resource.user_id = $user.id` is false';

    public function testThePolicysSqlIsInTheQueryLogAndReachesListeners()
    {
        [$connection, $heard] = [$this->app['db']->connection(), []];
        $connection->enableQueryLog();
        $connection->listen(function ($query) use ($connection, &$heard) {
            $heard[] = [$query->sql, $query->bindings, $query->connectionName];
            // As a listener does that writes its log to the database.
            $connection->getPdo()->query('SELECT 1')->fetchAll();
        });
        $this->assertTrue(self::ann()->can('create', Post::class));
        [$sql, $bindings, $name] = end($heard);
        $this->assertStringContainsString('FROM posts WHERE user_id = ', $sql);
        $this->assertEquals([[1], 'mysql'], [$bindings, $name]);
        $this->assertSame(array_column($heard, 0), array_column($connection->getQueryLog(), 'query'));
    }

    public function testInspectGivesTheReasonOnlyWhenDebugging()
    {
        $inspect = fn ($id) => $this->gate(self::ann())->inspect('update', Post::find($id));
        $this->assertSame([false, null], [$inspect(3)->allowed(), $inspect(3)->message()]);
        config(['app.debug' => true]);
        $this->assertSame([false, self::REASON], [$inspect(3)->allowed(), $inspect(3)->message()]);
        $this->assertTrue($inspect(1)->allowed());
        $this->assertStringStartsWith('allowed', $inspect(1)->message());
        $this->assertFalse($this->gate(self::ann())->raw('update', Post::find(3)));
    }

    public function testDebuggingKeepsTheApplicationsOwnStatusOfADenial()
    {
        $authorize = fn () => $this->gate(self::ann())->authorize('update', Post::find(3));
        config(['app.debug' => true]);
        $this->thrown(AuthorizationException::class, $authorize, self::REASON);
        if (method_exists($this->gate(), 'defaultDenialResponse')) {
            $this->app['auth']->resolveUsersUsing(fn () => self::ann());
            $this->gate()->defaultDenialResponse(Response::denyAsNotFound());
            $this->assertSame(404, $this->gate()->inspect('update', Post::find(3))->status());
        }
    }

    public function testAPolicysMessageReachesTheUser()
    {
        $this->policy(['Post' => [
            P::ban('$resource.status = published', 'update') + ['message' => 'It is published.'],
            P::allow(self::OWN, 'title', 'update'),
            P::limited(2, 'SELECT count(*) FROM posts WHERE user_id = $user.id', 'title', 'create')
                + ['message' => 'Two posts at most.'],
        ]]);
        $gate = $this->gate(self::ann());
        $this->assertSame('It is published.', $gate->inspect('update', Post::find(1))->message());
        $this->assertNull($gate->inspect('update', Post::find(4))->message());
        $this->thrown(AuthorizationException::class, fn () => $gate->authorize('create', Post::class), 'Two posts');
        $answer = fn (...$request) => array_values($this->request(self::ann(), ...$request, ...[['title' => 'x']]));
        $this->assertSame([403, ['message' => 'It is published.']], $answer('PATCH', '/posts/1'));
        $this->assertSame([403, ['message' => 'Two posts at most.']], $answer('POST', '/posts'));
        $this->assertSame([403, ['message' => 'This action is unauthorized.']], $answer('PATCH', '/posts/4'));
    }

    public function testARefusedFieldCanBeAValidationError()
    {
        $validate = fn ($id, $changes) => fn ()
            => (new Authorizer())->validateChanges(self::ann(), 'update', Post::find($id), $changes);
        $validate(1, ['title' => 'Barley'])();
        $refusal = $this->thrown(ValidationException::class, $validate(1, ['title' => 'x', 'created_at' => null]));
        $this->assertSame(['created_at' => ['You may not change created at.']], $refusal->errors());
        $this->thrown(AuthorizationException::class, $validate(3, ['notes' => 'x']));
    }
}
