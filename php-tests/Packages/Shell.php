<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use Grant\Tests\Support\Folder;
use PHPUnit\Framework\Assert;

/** A temporary folder outside the checkout, and commands run in it. */
final class Shell
{
    public readonly Folder $folder;
    public readonly string $path;

    public function __construct()
    {
        $this->folder = new Folder();
        $this->path = $this->folder->path;
    }

    public static function checkout($file = '')
    {
        return dirname(__DIR__, 2) . "/$file";
    }

    /** The exit status and the output. A variable that is null is taken out of the environment. */
    public function attempt($command, $environment = [])
    {
        $streams = [['file', '/dev/null', 'r'], ['pipe', 'w'], ['redirect', 1]];
        $variables = array_filter($environment + getenv(), fn ($value) => $value !== null);
        $process = proc_open($command, $streams, $pipes, $this->path, $variables);
        $output = stream_get_contents($pipes[1]);
        return [proc_close($process), $output];
    }

    /** The output of a command that has to succeed. */
    public function run($command, $environment = [])
    {
        [$status, $output] = $this->attempt($command, $environment);
        Assert::assertSame(0, $status, implode(' ', $command) . " failed:\n$output");
        return $output;
    }

    /** The environment of a PHP that has this one's extensions, but Grant only if $library is given. */
    public function phpWith($library)
    {
        $name = 'ini-' . bin2hex(random_bytes(4));
        foreach (explode(",\n", trim(php_ini_scanned_files())) as $file) {
            if (!str_contains(basename($file), 'grant')) {
                $this->folder->write("$name/" . basename($file), file_get_contents($file));
            }
        }
        $this->folder->write("$name/99-own.ini", $library === null ? '' : "extension=\"$library\"");
        return ['PHP_INI_SCAN_DIR' => "$this->path/$name"];
    }

    /** Puts these shell scripts, by name, in place of the real programs, and returns the environment that does so. */
    public function pretend($programs)
    {
        foreach ($programs as $name => $script) {
            chmod($this->folder->write("pretended/$name", "#!/bin/sh\n$script\n"), 0700);
        }
        return ['PATH' => "$this->path/pretended:" . getenv('PATH')];
    }

    /** Copies files of the checkout here, under the same names. */
    public function borrow(...$files)
    {
        foreach ($files as $file) {
            chmod($this->folder->write($file, file_get_contents(self::checkout($file))), 0700);
        }
    }

    /** The files under a folder, in order. */
    public function files($folder)
    {
        $files = array_filter(explode("\n", $this->run(['find', $folder, '!', '-type', 'd', '-printf', "/%P\n"])));
        sort($files);
        return $files;
    }
}
