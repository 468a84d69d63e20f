<?php

declare(strict_types=1);

namespace Grant\Bench;

use Grant\Bench\Report\Page;
use Grant\Bench\Report\Tables;
use Grant\Tests\Support\Folder;
use RuntimeException;

/** @internal */
final class Command
{
    private const SERVERS = ['mariadb', 'mysql'];
    private const USAGE = <<<'TEXT'
        bench/run           Run every case
        bench/run PATTERN   Run the cases whose name holds this text
        bench/run --list    Name the cases
        bench/run --write   Run every case, and put the figures and the chart into docs/performance.md

        SERVERS names the throw-away servers for the cases with SQL: mariadb, mysql or 'mariadb mysql'.
        It defaults to mariadb, and with --write to both.

        TEXT;

    /** @param list<string> $arguments */
    public static function run(array $arguments): int
    {
        $argument = $arguments[0] ?? '';
        $isOption = str_starts_with($argument, '-');
        if (count($arguments) > 1 || ($isOption && !in_array($argument, ['--list', '--write'], true))) {
            fwrite($argument === '--help' ? STDOUT : STDERR, self::USAGE);
            return $argument === '--help' ? 0 : 2;
        }
        $pattern = $isOption ? '' : $argument;
        $folder = new Folder();
        $suite = new Suite(new PolicyFiles($folder->path));
        $names = array_keys($suite->timed($pattern) + $suite->onDatabase($pattern) + $suite->memory($pattern));
        if ($names === []) {
            fwrite(STDERR, "No case has that text in its name: bench/run --list names them.\n");
            return 2;
        }
        if ($argument === '--list') {
            echo str_replace('`', '', implode("\n", $names)), "\n";
            return 0;
        }

        $servers = array_filter(explode(' ', (string) getenv('SERVERS')))
            ?: ($argument === '--write' ? self::SERVERS : ['mariadb']);
        if (array_diff($servers, self::SERVERS) !== []) {
            fwrite(STDERR, "SERVERS may name only mariadb and mysql.\n");
            return 2;
        }

        $byServer = [];
        foreach ($suite->onDatabase($pattern) === [] ? [] : $servers as $server) {
            $byServer += self::measure(Jit::Off, $pattern, $folder->path, $server);
        }
        $off = self::measure(Jit::Off, $pattern, $folder->path)[''];
        $on = self::measure(Jit::On, $pattern, $folder->path)[''];
        $memory = [];
        foreach ($suite->memory($pattern) as $name => $measure) {
            $memory[$name] = $measure();
        }
        $tables = new Tables($off, $on, $byServer, $memory);
        echo "\n", $tables->markdown();
        if ($argument === '--write') {
            Page::write(__DIR__ . '/../docs', $tables, $off);
        }
        return 0;
    }

    /**
     * In a process of its own, because the JIT is set when PHP starts.
     *
     * @param string $server The kind of server for the cases that need one; empty for the other cases.
     * @return array<string, list<Result>> Under the name that the server gives itself.
     */
    private static function measure(Jit $jit, string $pattern, string $folder, string $server = ''): array
    {
        $command = [...($server === '' ? [] : [__DIR__ . '/../scripts/with-database', $server]), PHP_BINARY];
        foreach ($jit->settings() as $name => $value) {
            $command[] = "-d$name=$value";
        }
        $output = "$folder/results";
        array_push($command, __DIR__ . '/measure.php', $jit->value, $pattern, $folder, $output, $server);
        $pipes = [];
        $process = proc_open($command, [], $pipes);
        if ($process === false || proc_close($process) !== 0) {
            $run = $server === '' ? "with the JIT $jit->value" : "on $server";
            throw new RuntimeException("the run $run failed");
        }
        /** @var array<string, list<Result>> */
        return unserialize((string) file_get_contents($output), ['allowed_classes' => [Result::class]]);
    }
}
