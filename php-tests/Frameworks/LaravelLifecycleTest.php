<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Grant\Tenant;
use App\Models\Post;
use Closure;
use Grant;
use Grant\DatabaseException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use Illuminate\Container\Container;
use Illuminate\Http\Request;
use WeakReference;

final class LaravelLifecycleTest extends LaravelCase
{
    private function mayCreate()
    {
        return self::ann()->can('create', Post::class);
    }

    private function killConnection()
    {
        $this->pdo->exec('KILL ' . $this->app['db']->selectOne('SELECT connection_id() AS id')->id);
    }

    public function testACheckWithoutSqlOpensNoDatabase()
    {
        $this->assertTrue(self::ann()->can('update', new Post(['user_id' => 1])));
        $this->assertTrue(app(Grant::class)->can(['role' => 'guest'], 'read', 'User'));
        $this->assertInstanceOf(Closure::class, $this->app['db']->connection()->getRawPdo());
    }

    public function testACheckUsesTheWriteConnectionAndSeesItsTransaction()
    {
        config(['database.connections.mysql.read' => ['database' => 'no_such_replica']]);
        config(['database.connections.mysql.write' => ['database' => 'test']]);
        $this->assertTrue($this->mayCreate());
        $this->app['db']->beginTransaction();
        Post::create(['user_id' => 1]);
        $this->assertFalse($this->mayCreate());
        $this->assertFalse(app(Grant::class)->can(self::ann(), 'create', 'Post'));
        $this->app['db']->rollBack();
        $this->assertTrue($this->mayCreate());
    }

    public function testSqlRunsOnTheModelsConnectionUnlessOneIsSet()
    {
        config(['database.connections.lite' => ['driver' => 'sqlite', 'database' => ':memory:']]);
        $this->app['db']->connection('lite')->unprepared('CREATE TABLE posts (user_id);
            INSERT INTO posts VALUES (1), (1), (1)');
        $post = (new Post())->setConnection('lite');
        $this->assertFalse(self::ann()->can('create', $post));
        config(['grant.connection' => 'mysql']);
        $this->assertTrue(self::ann()->can('create', $post));
    }

    public function testADisconnectFreesThePdoAndTheNextCheckReconnects()
    {
        $this->assertTrue($this->mayCreate());
        $pdo = WeakReference::create($this->app['db']->connection()->getPdo());
        $this->app['db']->disconnect();
        $this->assertNull($pdo->get());
        $this->assertTrue($this->mayCreate());
    }

    public function testADeadConnectionIsReopenedButNotInsideATransaction()
    {
        $this->killConnection();
        $this->assertTrue($this->mayCreate());
        $this->app['db']->beginTransaction();
        $this->killConnection();
        $this->expectException(DatabaseException::class);
        $this->mayCreate();
    }

    /** Octane boots once, and serves each request from a clone of the application with its own configuration. */
    public function testNothingOfOneRequestReachesTheNextInAWorker()
    {
        $this->policy(['Post' => [P::allow(self::OWN)]], [], ['Post' => '$resource.tenant = $context.tenant']);
        config(['grant.context' => Tenant::class]);
        $gate = $this->gate();
        $serve = function ($id, $tenant, $settings = []) use ($gate) {
            $sandbox = Container::setInstance(clone $this->app);
            $sandbox->instance('config', clone $this->app['config'])->set($settings);
            $sandbox->instance('request', $request = new Request(attributes: compact('tenant')));
            $user = self::ann(compact('id'));
            $post = new Post(['user_id' => 1, 'tenant' => 'north']);
            $isAllowed = $gate->forUser($user)->allows('view', $post);
            $this->assertSame($isAllowed, app(Grant::class)->can($user, 'read', 'Post', $post));
            Container::setInstance($this->app);
            return [$isAllowed, ...array_map(WeakReference::create(...), [$sandbox, $request, $user])];
        };
        $served = [$serve(1, 'north'), $serve(1, 'south'), $serve(1, null), $serve(2, 'north'), $serve(1, 'north')];
        $this->assertSame([true, false, false, false, true], array_column($served, 0));
        $this->assertFalse($serve(1, 'north', ['grant.context' => null])[0]);
        gc_collect_cycles();
        $this->assertSame([null, null, null], array_map(fn ($held) => $held->get(), array_slice($served[0], 1)));
    }

    public function testTheAuditLogOfTheManualHearsTheGate()
    {
        $log = "{$this->folder->path}/log";
        config(['logging.channels.errors' => ['driver' => 'single', 'path' => $log]]);
        eval(Page::blocks('laravel', 'php', 'The audit log')[0]);
        self::ann()->can('update', Post::find(3));
        $this->assertCount(1, file($log));
        $this->assertStringContainsString('"allowed":false', file_get_contents($log));
    }

    public function testThePublishedConfigurationSurvivesItsCache()
    {
        $this->artisan('$run("vendor:publish", ["--tag" => "grant-config"]);');
        $published = file_get_contents("{$this->folder->path}/config/grant.php");
        $edited = str_replace("'roles' => null", "'roles' => App\Grant\Roles::class", $published);
        $this->folder->write('config/grant.php', $edited);
        $this->artisan('$run("config:cache");');
        unlink("{$this->folder->path}/config/grant.php");
        $this->assertSame('[true,true]', $this->artisan('
            $user = new App\Models\User(["id" => 1, "groups" => collect([["name" => "author"]])]);
            echo json_encode([$app->configurationIsCached(), $user->can("update", App\Models\Post::find(1))]);'));
    }

    private function artisan($code)
    {
        $script = $this->folder->write('artisan', '<?php
            require $argv[1] . "/../bootstrap.php";
            require $argv[1] . "/laravel/classes.php";
            $app = require __DIR__ . "/bootstrap/app.php";
            $kernel = $app->make(Illuminate\Contracts\Console\Kernel::class);
            $kernel->bootstrap();
            $kernel->registerCommand(new Illuminate\Foundation\Console\VendorPublishCommand($app["files"]));
            $kernel->registerCommand(new Illuminate\Foundation\Console\ConfigCacheCommand($app["files"]));
            $kernel->registerCommand(new Illuminate\Foundation\Console\ConfigClearCommand($app["files"]));
            $run = fn (...$command) => exit($kernel->call(...$command));' . $code);
        return (new Process([PHP_BINARY, '-derror_reporting=E_ALL&~E_DEPRECATED', $script, __DIR__]))->finish();
    }
}
