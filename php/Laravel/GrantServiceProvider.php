<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Illuminate\Contracts\Auth\Access\Gate;
use Illuminate\Support\ServiceProvider;

/**
 * Sends the gate's questions to Grant. Laravel discovers it.
 */
final class GrantServiceProvider extends ServiceProvider
{
    public function register(): void
    {
        $this->mergeConfigFrom(__DIR__ . '/config.php', 'grant');
        // Not shared: an instance holds a context and a connection, and neither may outlive its request.
        $this->app->bind(Grant::class, static fn (mixed $app, array $options): Grant
            => (new Settings())->newGrant($options));
        // Here and not in boot(), so that no other `before` callback comes first and overrules a denial.
        $this->callAfterResolving(Gate::class, static function (Gate $gate): void {
            $gate->before(GateCallback::vote(...));
        });
    }

    public function boot(): void
    {
        $this->publishes([__DIR__ . '/config.php' => config_path('grant.php')], 'grant-config');
    }
}
