<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

use Grant\Tests\Support\Process;

/** Runs an example as its reader would. */
final class Script
{
    /** The exit status, and all that it printed, notices and deprecations included. */
    public static function run($file, $environment = [])
    {
        $settings = Process::ini(['display_errors' => 1, 'log_errors' => 0, 'error_reporting' => -1]);
        $process = new Process([PHP_BINARY, ...$settings, $file], $environment);
        return [$process->wait(), $process->output()];
    }
}
