<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

/** A temporary folder, removed with this object. */
final class Folder
{
    public readonly string $path;

    public function __construct()
    {
        $this->path = realpath(sys_get_temp_dir()) . '/grant-' . bin2hex(random_bytes(6));
        mkdir($this->path, 0700);
    }

    public function __destruct()
    {
        self::remove($this->path);
    }

    /** Writes a file, and the folders above it, and returns its path. */
    public function write($name, $contents)
    {
        $file = "$this->path/$name";
        is_dir(dirname($file)) || mkdir(dirname($file), 0700, true);
        file_put_contents($file, $contents);
        return $file;
    }

    private static function remove($path)
    {
        clearstatcache();
        if (is_link($path) || !is_dir($path)) {
            unlink($path);
            return;
        }
        foreach (array_diff(scandir($path), ['.', '..']) as $name) {
            self::remove("$path/$name");
        }
        rmdir($path);
    }
}
