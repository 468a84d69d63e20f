<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\Post;
use Grant\InputException;
use Grant\Laravel\Authorizer;
use Grant\Laravel\Testing\AssertsGrants;
use Grant\Tests\Support\Throws;
use Illuminate\Foundation\Testing\RefreshDatabase;
use PHPUnit\Framework\AssertionFailedError;

require_once 'Illuminate/autoload.php';

/** As an application's own feature tests use the adapter. */
final class LaravelTestingTest extends LaravelCase
{
    use AssertsGrants;
    use RefreshDatabase;
    use Throws;

    private $rollBack;

    protected function beforeApplicationDestroyed($callback)
    {
        $this->rollBack = $callback;
    }

    public function testAQuotaHoldsInsideTheTransactionOfRefreshDatabase()
    {
        $this->beginDatabaseTransaction();
        $post = fn () => $this->request(self::ann(), 'POST', '/posts', ['title' => 'Barley'])[0];
        $this->assertSame([201, 403], [$post(), $post()]);
        ($this->rollBack)();
        $this->assertSame(4, Post::count());
    }

    public function testTheApplicationsOwnTransactionIsStillRefusedThere()
    {
        $this->beginDatabaseTransaction();
        $create = fn () => (new Authorizer())->create(self::ann(), 'create', Post::class, [], ['user_id' => 1]);
        $this->thrown(InputException::class, fn () => $this->app['db']->transaction($create), 'transaction');
        ($this->rollBack)();
    }

    public function testTheAssertionsOfTheManualPass()
    {
        [$ann, $post, $bobsPost] = [self::ann(), Post::find(1), Post::find(3)];
        eval(Page::blocks('laravel', 'php', 'Testing')[0]);
    }

    public function testAFailedAssertionPrintsTheExplanation()
    {
        [$ann, $own, $other] = [self::ann(), Post::find(1), Post::find(3)];
        $failures = [
            '`$resource.user_id = $user.id` is false' => fn () => $this->assertCan($ann, 'update', $other),
            'allowed by role `author`' => fn () => $this->assertCannot($ann, 'create', Post::class),
            "leaves this to the application's own" => fn () => $this->assertCan($ann, 'pin', $own),
            'notes' => fn () => $this->assertCanChange($ann, $own, ['notes' => '']),
            'policy 2' => fn () => $this->assertCannotChange($ann, $own, ['title' => '']),
            'role `guest`' => fn () => $this->assertSeesOnly(null, $own, ['id']),
        ];
        foreach ($failures as $words => $assertion) {
            $this->assertStringContainsString($words, $this->failureOf($assertion));
        }
    }

    private function failureOf($assertion)
    {
        try {
            $assertion();
            return 'it passed';
        } catch (AssertionFailedError $failure) {
            return $failure->getMessage();
        }
    }
}
