<?php

declare(strict_types=1);

namespace Grant\Bench\Report;

use Grant\Bench\Result;
use Illuminate\Foundation\Application;
use RuntimeException;

/**
 * The generated part of docs/performance.md.
 *
 * @internal
 */
final class Page
{
    private const START = "<!-- bench/run --write replaces from here -->\n";
    private const END = "<!-- to here -->\n";

    /** @param list<Result> $charted */
    public static function write(string $folder, Tables $tables, array $charted): void
    {
        $page = (string) file_get_contents("$folder/performance.md");
        $before = strstr($page, self::START, true);
        $after = strstr($page, self::END);
        if ($before === false || $after === false) {
            throw new RuntimeException('docs/performance.md has lost the comments around its generated part');
        }
        $generated = '![' . Chart::TITLE . "](performance.svg)\n\n" . self::machine() . "\n\n" . $tables->markdown();
        file_put_contents("$folder/performance.svg", Chart::svg($charted));
        file_put_contents("$folder/performance.md", $before . self::START . "\n" . $generated . $after);
    }

    private static function machine(): string
    {
        require_once 'Illuminate/autoload.php';
        $processors = (string) file_get_contents('/proc/cpuinfo');
        return wordwrap(sprintf(
            'Measured on %d cores of %s (%s), %s, with Grant %s, PHP %s and opcache, and Laravel %s.',
            substr_count("\n$processors", "\nprocessor"),
            self::find('/^model name\s*: (.+)/m', $processors),
            php_uname('m'),
            self::find('/^PRETTY_NAME="(.+)"/m', (string) file_get_contents('/etc/os-release')),
            (string) phpversion('grant'),
            PHP_VERSION,
            Application::VERSION,
        ), 120);
    }

    private static function find(string $pattern, string $text): string
    {
        $found = [];
        preg_match($pattern, $text, $found);
        return $found[1] ?? 'an unknown kind';
    }
}
