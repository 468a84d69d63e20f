<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use RuntimeException;

/** A child process, killed with this object at the latest. */
final class Process
{
    /** Long enough for a busy machine: it only turns a hang into a failure. */
    public const PATIENCE = 120;
    public const TERMINATE = 15;
    public const KILL = 9;

    private $handle;
    private $log;
    private $status;

    /** $environment is added to this process's own. */
    public function __construct($command, $environment = [])
    {
        $this->log = tempnam(sys_get_temp_dir(), 'grant-');
        $streams = [['file', '/dev/null', 'r'], ['file', $this->log, 'a'], ['file', $this->log, 'a']];
        // Under `make memcheck` PHP's allocator is off, and a child would have no memory limit.
        $environment += ['USE_ZEND_ALLOC' => '1'] + getenv();
        $this->handle = proc_open($command, $streams, $pipes, null, $environment);
    }

    public function __destruct()
    {
        $this->stop(self::KILL);
        unlink($this->log);
    }

    /** The first of these programs that is installed. */
    public static function find(...$names)
    {
        foreach ($names as $name) {
            foreach ([...explode(':', (string) getenv('PATH')), '/usr/sbin', '/usr/local/sbin'] as $folder) {
                if (is_executable("$folder/$name")) {
                    return "$folder/$name";
                }
            }
        }
        throw new RuntimeException("$names[0] is not installed");
    }

    /** PHP's command-line options for these settings. */
    public static function ini($settings)
    {
        return array_map(fn ($name, $value) => "-d$name=$value", array_keys($settings), $settings);
    }

    public function output()
    {
        return file_get_contents($this->log);
    }

    public function isRunning()
    {
        if ($this->status === null && !($now = proc_get_status($this->handle))['running']) {
            $this->status = $now['signaled'] ? 128 + $now['termsig'] : $now['exitcode'];
        }
        return $this->status === null;
    }

    /** Returns once $condition holds, and throws if the process ends or hangs first. */
    public function await($condition)
    {
        $deadline = time() + self::PATIENCE;
        do {
            $couldStillCome = $this->isRunning() && time() < $deadline;
            if ($condition()) {
                return;
            }
            usleep(3000);
        } while ($couldStillCome);
        $what = $this->isRunning() ? 'hangs' : "ended with status $this->status";
        throw new RuntimeException("the process $what: {$this->output()}");
    }

    /** Waits for the end, and returns the exit status as a shell would give it. */
    public function wait()
    {
        $this->await(fn () => !$this->isRunning());
        return $this->status;
    }

    /** Waits for a successful end, and returns the output. */
    public function finish()
    {
        $this->await(fn () => !$this->isRunning() && $this->status === 0);
        return $this->output();
    }

    public function stop($signal = self::TERMINATE)
    {
        if ($this->isRunning()) {
            proc_terminate($this->handle, $signal);
            $this->wait();
        }
    }
}
