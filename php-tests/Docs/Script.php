<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

/** Runs PHP in a process of its own. */
final class Script
{
    /** The exit code, and all that it printed. A notice or deprecation shows in the output. */
    public static function run($file, $folder, $environment = [])
    {
        $command = [PHP_BINARY, '-d', 'display_errors=1', '-d', 'log_errors=0', '-d', 'error_reporting=-1', $file];
        $streams = [['file', '/dev/null', 'r'], ['pipe', 'w'], ['redirect', 1]];
        $process = proc_open($command, $streams, $pipes, $folder, $environment + getenv());
        $output = stream_get_contents($pipes[1]);
        return [proc_close($process), $output];
    }
}
