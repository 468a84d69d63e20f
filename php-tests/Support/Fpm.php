<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

/**
 * A real PHP-FPM with one worker, stopped with this object.
 *
 *     $fpm = new Fpm(['opcache.enable' => 1]);
 *     echo $fpm->request('/path/to/index.php', ['page' => 2])->body;
 */
final class Fpm
{
    public readonly Folder $folder;
    private Process $master;
    private string $socket;

    /** It has this process's extensions, unless $environment sets another PHP_INI_SCAN_DIR. */
    public function __construct($ini = [], $environment = [])
    {
        $this->folder = new Folder();
        $this->socket = "{$this->folder->path}/fpm.sock";
        $config = $this->folder->write('fpm.conf', <<<INI
            [global]
            error_log = {$this->folder->path}/fpm.log
            [tests]
            listen = $this->socket
            pm = static
            pm.max_children = 1
            clear_env = no
            catch_workers_output = yes
            INI);
        $version = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $this->master = new Process([
            getenv('PHP_FPM') ?: Process::find("php-fpm$version", 'php-fpm'),
            '--nodaemonize',
            '--force-stderr',
            '--allow-to-run-as-root',
            "--fpm-config=$config",
            '-c',
            $this->folder->write('php.ini', ''),
            ...Process::ini($ini),
        ], $environment);
        $this->master->await(fn () => str_contains($this->log(), 'ready to handle connections'));
    }

    public function __destruct()
    {
        $this->master->stop();
    }

    /** Runs a script with this `$_GET`, and returns what FastCgi::get() does. */
    public function request($script, $query = [])
    {
        $variables = ['SCRIPT_FILENAME' => $script, 'QUERY_STRING' => http_build_query($query)];
        return FastCgi::get($this->socket, $variables);
    }

    /** FPM's own log, which tells of a worker's death. */
    public function log()
    {
        return $this->master->output();
    }
}
