<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Grant\Laravel\Console\CheckCommand;
use Grant\Laravel\Console\ExplainCommand;
use Grant\Laravel\Console\InstallCommand;
use Grant\Laravel\Database\EagerLoads;
use Illuminate\Container\Container;
use Illuminate\Contracts\Auth\Access\Gate;
use Illuminate\Contracts\Events\Dispatcher;
use Illuminate\Database\Events\QueryExecuted;
use Illuminate\Database\Events\TransactionBeginning;
use Illuminate\Database\Events\TransactionRolledBack;
use Illuminate\Support\ServiceProvider;
use stdClass;

/**
 * Sends the gate's questions to Grant. Laravel discovers it.
 */
final class GrantServiceProvider extends ServiceProvider
{
    /** The events between one piece of a process's work and the next. A request is known by its new binding. */
    private const BOUNDARIES = [
        'Illuminate\Queue\Events\JobProcessing',
        'Illuminate\Queue\Events\JobProcessed',
        'Illuminate\Queue\Events\JobExceptionOccurred',
        'Illuminate\Console\Events\CommandStarting',
        'Illuminate\Console\Events\ScheduledTaskStarting',
        'Illuminate\Foundation\Http\Events\RequestHandled',
    ];

    public function register(): void
    {
        $this->mergeConfigFrom(__DIR__ . '/config.php', 'grant');
        Runtime::end();
        /** @var Container $app */
        $app = $this->app;
        foreach (['request', 'config', Grant::class] as $binding) {
            $app->rebinding($binding, Runtime::end(...));
        }
        $app->scoped(Runtime::LEASE, stdClass::class);
        // Not shared: an instance holds a context and a connection, and neither may outlive its request.
        $this->app->bind(Grant::class, static fn (mixed $app, array $options): Grant => Loading::resolve($options));
        // Here and not in boot(), so that no other `before` callback comes first and overrules a denial.
        $this->callAfterResolving(Gate::class, static function (Gate $gate): void {
            $gate->before((new GateCallback($gate))->vote(...));
        });
    }

    public function boot(Dispatcher $events): void
    {
        $events->listen(self::BOUNDARIES, Runtime::end(...));
        $events->listen(QueryExecuted::class, static function (QueryExecuted $query): void {
            Runtime::memory()?->hear($query->sql);
            EagerLoads::hearQuery();
        });
        $events->listen([TransactionBeginning::class, TransactionRolledBack::class], static function (): void {
            Runtime::memory()?->forget();
        });
        if (version_compare($this->app->version(), '9', '<')) {
            ScopeCall::keepNamedArguments();
        }
        $this->publishes([__DIR__ . '/config.php' => config_path('grant.php')], 'grant-config');
        if ($this->app->runningInConsole()) {
            $this->commands([InstallCommand::class, CheckCommand::class, ExplainCommand::class]);
        }
    }
}
