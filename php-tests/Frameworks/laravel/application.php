<?php

declare(strict_types=1);

use Grant\Tests\Frameworks\Page;
use Illuminate\Contracts;
use Illuminate\Foundation;
use Illuminate\Foundation\Bootstrap;
use Illuminate\Foundation\Http\Kernel;
use Illuminate\Routing\Middleware\SubstituteBindings;
use Illuminate\Support\Facades\Route;

// Makes the application for a folder. Its HTTP kernel leaves PHPUnit's error handlers in place.
return function ($folder) {
    $app = new Foundation\Application($folder);
    // From Laravel 11 on, the framework has default settings, in a folder that Debian's package has moved.
    if (method_exists($app, 'dontMergeFrameworkConfiguration')) {
        $app->dontMergeFrameworkConfiguration();
    }
    $app->singleton(Contracts\Debug\ExceptionHandler::class, Foundation\Exceptions\Handler::class);
    $app->singleton(Contracts\Console\Kernel::class, Foundation\Console\Kernel::class);
    $app->singleton(Contracts\Http\Kernel::class, fn () => new class ($app, $app['router']) extends Kernel {
        protected $bootstrappers = [
            Bootstrap\LoadConfiguration::class,
            Bootstrap\RegisterFacades::class,
            Bootstrap\RegisterProviders::class,
            Bootstrap\BootProviders::class,
        ];
    });
    $app->booted(fn () => Route::middleware(SubstituteBindings::class)->group(function () use ($folder) {
        if (is_file("$folder/routes/web.php")) {
            return require "$folder/routes/web.php";
        }
        eval(Page::blocks('laravel', 'php', 'Lists and API resources')[2]);
        eval(Page::blocks('laravel', 'php', 'Writes')[0]);
    }));
    return $app;
};
