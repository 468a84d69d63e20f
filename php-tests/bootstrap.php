<?php

declare(strict_types=1);

if (!extension_loaded('grant')) {
    fwrite(STDERR, "The grant extension is not loaded: run the tests with `make test`.\n");
    exit(1);
}
date_default_timezone_set('UTC');

spl_autoload_register(function (string $class): void {
    foreach (['Grant\\Tests\\' => __DIR__, 'Grant\\' => __DIR__ . '/../php'] as $prefix => $folder) {
        $file = "$folder/" . strtr(substr($class, strlen($prefix)), '\\', '/') . '.php';
        if (str_starts_with($class, $prefix) && is_file($file)) {
            require $file;
            return;
        }
    }
});
