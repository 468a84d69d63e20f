<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

/** PHP code to run in another process, with the tests' classes at hand and Policies as `P`. */
final class Script
{
    /** A file's text. Each of $variables is set before $code runs. */
    public static function text($code, $variables = [])
    {
        return sprintf(
            "<?php use %s as P; require %s; extract(%s);\n%s",
            Policies::class,
            var_export(dirname(__DIR__) . '/bootstrap.php', true),
            var_export($variables, true),
            $code,
        );
    }

    /** Starts it on the command line, after the words of $launcher. */
    public static function start($code, $variables = [], $ini = [], $launcher = [])
    {
        $options = Process::ini($ini + ['display_errors' => 1, 'log_errors' => 0, 'error_reporting' => E_ALL]);
        $code = substr(self::text($code, $variables), strlen('<?php'));
        return new Process([...$launcher, PHP_BINARY, ...$options, '-r', $code]);
    }

    /** Its output on the command line. */
    public static function run($code, $variables = [], $ini = [])
    {
        return self::start($code, $variables, $ini)->finish();
    }
}
