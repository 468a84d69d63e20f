<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

use Grant\Laravel\GrantServiceProvider;
use Grant\Laravel\Settings;
use Grant\Tests\Support\Folder;
use Illuminate\Auth\Access\Gate;
use Illuminate\Auth\AuthServiceProvider;
use Illuminate\Config\Repository;
use Illuminate\Contracts\Auth\Access\Gate as GateContract;
use Illuminate\Database\DatabaseManager;
use Illuminate\Database\DatabaseServiceProvider;
use Illuminate\Foundation\Application;
use Illuminate\Http\Request;
use Illuminate\Pagination\PaginationServiceProvider;

/**
 * A booted application on SQLite, with a gate that asks Grant about posts and one that has only Policy classes.
 *
 * @internal
 */
final class Site
{
    private const POLICY = <<<'JSON'
        {"accesscontrol": [
          {"role": "signed-in", "grant": []},
          {"role": "author", "grant": [{"resource": "Post", "policies": [
            {"action": "update", "records": "$resource.user_id = $user.id"},
            {"action": "read", "records": "$resource.user_id = $user.id | $resource.status = live",
             "fields": "id, user_id, title, status, created_at"}]}]}]}
        JSON;

    public readonly Application $app;
    public readonly GateContract $withGrant;
    public readonly GateContract $withPolicies;
    private readonly Folder $folder;

    /** @param array<string, mixed> $settings For config/grant.php. */
    public function __construct(array $settings)
    {
        $this->folder = new Folder();
        $this->folder->write('policy.json', self::POLICY);
        $this->app = new Application($this->folder->path);
        $sqlite = ['driver' => 'sqlite', 'database' => ':memory:', 'prefix' => ''];
        $database = ['default' => 'sqlite', 'connections' => ['sqlite' => $sqlite]];
        $this->app->instance('config', new Repository(['grant' => $settings, 'database' => $database]));
        $this->app->instance('request', new Request());
        $providers = [AuthServiceProvider::class, DatabaseServiceProvider::class, PaginationServiceProvider::class];
        foreach ([...$providers, GrantServiceProvider::class] as $provider) {
            $this->app->register($provider);
        }
        $this->app->boot();
        $this->withGrant = Settings::service(GateContract::class)->policy(Invoice::class, OwnerPolicy::class);
        $this->withPolicies = (new Gate($this->app, static fn (): mixed => null))
            ->policy(Invoice::class, OwnerPolicy::class)
            ->policy(Post::class, OwnerPolicy::class);
    }

    /** A thousand, of ten users. Every third is live. */
    public function addPosts(): void
    {
        $database = Settings::service(DatabaseManager::class)->connection();
        $database->statement('CREATE TABLE posts (id INTEGER PRIMARY KEY, user_id INTEGER, title TEXT, status TEXT,
            notes TEXT, created_at DATETIME, updated_at DATETIME)');
        foreach (range(1, 1000) as $id) {
            $written = '2030-01-01 10:00:00';
            $row = [$id, $id % 10, "Post $id", $id % 3 === 0 ? 'live' : 'draft', 'Notes', $written, $written];
            $database->insert('INSERT INTO posts VALUES (?, ?, ?, ?, ?, ?, ?)', $row);
        }
    }

    public function request(User $user): Request
    {
        $request = new Request();
        $this->app->instance('request', $request);
        return $request->setUserResolver(static fn (): User => $user);
    }
}
