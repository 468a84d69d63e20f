<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\User;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Policies;
use Grant\Tests\Support\Server;
use Illuminate\Console\Application as Artisan;
use Illuminate\Container\Container;
use Illuminate\Contracts\Auth\Access\Gate;
use Illuminate\Contracts\Console\Kernel as ConsoleKernel;
use Illuminate\Contracts\Http\Kernel;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Http\Request;
use Illuminate\Support\Facades\Facade;
use PHPUnit\Framework\TestCase;

/** A real Laravel application in a temporary folder, with the policy, classes and routes of docs/laravel.md. */
abstract class LaravelCase extends TestCase
{
    protected const OWN = '$resource.user_id = $user.id';

    protected $folder;
    protected $app;
    protected $pdo;
    private $reporting;

    public static function setUpBeforeClass(): void
    {
        require_once __DIR__ . '/laravel/classes.php';
    }

    protected function setUp(): void
    {
        // Laravel 8 is older than this PHP.
        $this->reporting = error_reporting(E_ALL & ~E_DEPRECATED);
        $this->pdo = Server::reset(
            'CREATE TABLE users (id INT PRIMARY KEY, name TEXT, role TEXT, password TEXT, banned_at DATE)',
            "INSERT INTO users VALUES (1, 'Ann', 'author', 'hash', NULL), (2, 'Bob', 'author', 'hash', NULL)",
            'CREATE TABLE posts (id INT AUTO_INCREMENT PRIMARY KEY, user_id INT, title TEXT, status TEXT, notes TEXT,
                created_at DATETIME, updated_at DATETIME)',
            "INSERT INTO posts (user_id, title, status, notes) VALUES (1, 'Rye', 'published', 'n'),
                (1, 'Spelt', 'draft', 'n'), (2, 'Oats', 'published', 'n'), (2, 'Secret', 'draft', 'n')",
        );
        $package = json_decode(file_get_contents(__DIR__ . '/../../composer.json'));
        $this->folder = new Folder();
        $this->folder->write('vendor/composer/installed.json', json_encode(['packages' => [$package]]));
        $this->folder->write('bootstrap/cache/.keep', '');
        $this->folder->write('policy.json', Page::blocks('laravel', 'json')[0]);
        $start = var_export(__DIR__ . '/laravel/application.php', true);
        $this->folder->write('bootstrap/app.php', "<?php return (require $start)(dirname(__DIR__));");
        $mysql = ['driver' => 'mysql', 'unix_socket' => Server::socket(), 'database' => 'test', 'username' => 'root'];
        $this->configFile('database', ['default' => 'mysql', 'connections' => ['mysql' => $mysql]]);
        $this->configFile('view', ['paths' => [$this->folder->path], 'compiled' => $this->folder->path]);
        foreach (require __DIR__ . '/laravel/config.php' as $name => $values) {
            $this->configFile($name, $values);
        }
        $this->app = require "{$this->folder->path}/bootstrap/app.php";
        $this->app->instance('request', Request::create('/'));
        $this->app->make(Kernel::class)->bootstrap();
    }

    protected function tearDown(): void
    {
        array_map($this->app['db']->purge(...), array_keys($this->app['db']->getConnections()));
        Facade::clearResolvedInstances();
        Artisan::forgetBootstrappers();
        Model::clearBootedModels();
        Model::unsetConnectionResolver();
        Model::unsetEventDispatcher();
        Container::setInstance(null);
        $this->app = $this->folder = $this->pdo = null;
        error_reporting($this->reporting);
    }

    protected function configFile($name, $values)
    {
        $this->folder->write("config/$name.php", '<?php return ' . var_export($values, true) . ';');
    }

    /** Replaces the policy with the role `author`, which has these policies by resource, and any other roles. */
    protected function policy($resources, $others = [], $require = [])
    {
        $schema = ['accesscontrol' => [Policies::role('author', $resources), ...$others], 'require' => $require];
        config(['grant.policy' => $this->folder->write(uniqid('policy', true), json_encode($schema))]);
    }

    protected function gate($user = null)
    {
        return $user === null ? $this->app[Gate::class] : $this->app[Gate::class]->forUser($user);
    }

    /** Gives a function that tells what has been logged since. */
    protected function log()
    {
        $log = $this->folder->write('log', '');
        config(['logging.channels.errors' => ['driver' => 'single', 'path' => $log]]);
        return fn () => file_get_contents($log);
    }

    /** The exit code and the output. */
    protected function command($line)
    {
        $kernel = $this->app->make(ConsoleKernel::class);
        return [$kernel->call($line), $kernel->output()];
    }

    protected static function ann($attributes = [])
    {
        return new User($attributes + ['id' => 1, 'role' => 'author']);
    }

    /** The status and the decoded body of a request that goes through the HTTP kernel. */
    protected function request($user, $method, $address, $input = [])
    {
        $this->app['auth']->resolveUsersUsing(fn () => $user);
        $request = Request::create($address, $method, $input, server: ['HTTP_ACCEPT' => 'application/json']);
        $response = $this->app->make(Kernel::class)->handle($request);
        return [$response->getStatusCode(), json_decode($response->getContent(), true)];
    }
}
