<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

/** The ways in which a request ends without returning, each with a word of the output that proves it. */
final class Ending
{
    public const PROOFS = [
        'exit' => 'left',
        'fatal error' => 'Fatal error',
        'time limit' => 'Maximum execution time',
        'memory limit' => 'Allowed memory size',
        'uncaught exception' => 'Uncaught',
    ];
    private const SIGPROF = 27;

    public static function by($way)
    {
        match ($way) {
            'exit' => exit('left'),
            'fatal error' => eval('function strlen() {}'),
            'time limit' => self::spin(),
            'memory limit' => self::fill(),
            'uncaught exception' => throw new \LogicException(),
        };
    }

    /** Leaves no room at all, as an application that has grown bit by bit does. */
    private static function fill()
    {
        ini_set('memory_limit', '8M');
        for ($size = 0; $size < 1_000_000; $size++) {
            $GLOBALS['ballast'] = [$GLOBALS['ballast'] ?? null, str_repeat('x', $size % 400)];
        }
    }

    /** Sends the signal of PHP's own timer, where it is known, to spare the wait. */
    private static function spin()
    {
        set_time_limit(1);
        PHP_ZTS || posix_kill(getmypid(), self::SIGPROF);
        while (true) {
            continue;
        }
    }
}
