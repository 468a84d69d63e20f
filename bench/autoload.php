<?php

declare(strict_types=1);

spl_autoload_register(static function (string $class): void {
    $folders = ['Grant\\Bench\\' => 'bench', 'Grant\\Tests\\' => 'php-tests', 'Grant\\' => 'php'];
    foreach ($folders as $prefix => $folder) {
        $file = __DIR__ . "/../$folder/" . strtr(substr($class, strlen($prefix)), '\\', '/') . '.php';
        if (str_starts_with($class, $prefix) && is_file($file)) {
            require $file;
        }
    }
});
