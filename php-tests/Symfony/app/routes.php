<?php

declare(strict_types=1);

use Symfony\Component\Routing\Loader\Configurator\RoutingConfigurator;

return function (RoutingConfigurator $routes) {
    $routes->add('check', '/check/{person}/{attribute}/{task}')->controller('check::page');
    $folder = 'Symfony/Bundle/WebProfilerBundle/Resources/config/routing';
    foreach (str_starts_with((string) $routes->env(), 'vdebug') ? ['wdt', 'profiler'] : [] as $name) {
        $file = stream_resolve_include_path("$folder/$name.php") ?: stream_resolve_include_path("$folder/$name.xml");
        $routes->import($file)->prefix("/_$name");
    }
};
