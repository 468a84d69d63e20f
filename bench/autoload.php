<?php

declare(strict_types=1);

spl_autoload_register(static function (string $class): void {
    foreach (['Grant\\Bench\\' => __DIR__, 'Grant\\Tests\\' => __DIR__ . '/../php-tests'] as $prefix => $folder) {
        $file = "$folder/" . strtr(substr($class, strlen($prefix)), '\\', '/') . '.php';
        if (str_starts_with($class, $prefix) && is_file($file)) {
            require $file;
        }
    }
});
