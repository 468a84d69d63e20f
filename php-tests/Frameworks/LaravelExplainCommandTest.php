<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\Post;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Relations\Relation;

final class LaravelExplainCommandTest extends LaravelCase
{
    protected function setUp(): void
    {
        parent::setUp();
        Relation::morphMap(['story' => Post::class]);
    }

    protected function tearDown(): void
    {
        Relation::morphMap([], false);
        parent::tearDown();
    }

    private function assertSays($status, $words, $arguments)
    {
        [$code, $output] = $this->command("grant:explain $arguments");
        $this->assertStringContainsString($words, $output);
        $this->assertSame($status, $code);
    }

    public function testItDecidesForTheIdsOfAUserAndARecord()
    {
        $this->assertSays(0, 'allowed by role `author`, resource `Post`, policy 2', '1 update Post 1');
        $this->assertSays(1, '`$resource.user_id = $user.id` is false', '2 update story 1');
        $this->assertSays(0, 'allowed by role `guest`', 'guest view post 1');
        $this->assertSays(0, 'policy 3', '1 create Post');
        $this->assertSays(0, 'some record may be granted', '1 viewAny Post');
        $this->assertSays(1, "leaves this to the application's own", '1 pin Post 1');
    }

    public function testItNamesWhatItCannotFind()
    {
        $this->assertSays(2, 'there is no User with the id `9`', '9 view Post 1');
        $this->assertSays(2, 'there is no Post with the id `1x`', '1 view Post 1x');
        $this->assertSays(2, 'there is no model `Pots`', '1 view Pots 1');
        $this->assertSays(2, 'the guard `staff` has no model', '1 view Post 1 --guard=staff');
        $this->assertSays(2, '--context must be a JSON object', '1 view Post 1 --context=7');
    }

    public function testItTakesAContextAndPrintsAConditionAsItIsWritten()
    {
        $this->policy(['Post' => [P::allow("\$context.level <3/i & \$resource.title = '<info>'")]]);
        $this->assertSays(1, "`\$resource.title = '<info>'` is false", '1 view Post 1 --context=\'{"level": 1}\'');
        $this->assertNull(config('grant.context'));
    }
}
