<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Process;
use Grant\Tests\Support\Server;
use PDO;
use PDOException;

/**
 * A server of the same kind as the suite's, on a loopback port, for tests that kill it.
 * Its certificate is for `localhost`, signed by `ca.pem`.
 */
final class PrivateServer
{
    public const PASSWORD = 'open-sesame';

    public readonly Folder $folder;
    public readonly int $port;
    private Process $process;

    public function __construct()
    {
        $this->folder = new Folder();
        $this->certify('ca');
        $this->certify('other-ca');
        $this->certify('localhost', 'ca');
        $this->certify('client', 'ca');
        $listener = stream_socket_server('tcp://127.0.0.1:0');
        $this->port = (int) explode(':', stream_socket_get_name($listener, false))[1];
        (new Process($this->command('create')))->finish();
        fclose($listener);
        $this->start();
        $this->admin()->exec(sprintf(<<<'SQL'
            CREATE DATABASE shop;
            CREATE USER app IDENTIFIED BY '%1$s';
            CREATE USER guarded IDENTIFIED BY '%1$s' REQUIRE X509;
            GRANT SELECT ON shop.* TO app, guarded;
            SQL, self::PASSWORD));
    }

    public function __destruct()
    {
        $this->stop(Process::KILL);
    }

    /** $options go to the server, and override these. */
    public function start($options = [])
    {
        $path = $this->folder->path;
        $this->process = new Process([
            ...$this->command('run'),
            '--skip-name-resolve',
            '--bind-address=127.0.0.1',
            "--port=$this->port",
            "--socket=$path/admin.sock",
            "--ssl-ca=$path/ca.pem",
            "--ssl-cert=$path/localhost.pem",
            "--ssl-key=$path/localhost.key",
            ...$options,
        ]);
        $this->process->await(function () {
            try {
                return $this->admin();
            } catch (PDOException) {
                return false;
            }
        });
    }

    public function stop($signal)
    {
        $this->process->stop($signal);
    }

    public function admin()
    {
        return new PDO("mysql:unix_socket={$this->folder->path}/admin.sock", 'root');
    }

    /** Settings for Grant's own connection. */
    public function settings($changes = [])
    {
        $address = ['host' => '127.0.0.1', 'port' => $this->port];
        return $changes + $address + ['user' => 'app', 'pass' => self::PASSWORD, 'database' => 'shop'];
    }

    /** The ids of the sessions of the user `app` that match. */
    public function sessions($where = 'TRUE')
    {
        $query = "SELECT id FROM information_schema.processlist WHERE user = 'app' AND $where";
        return $this->admin()->query($query)->fetchAll(PDO::FETCH_COLUMN);
    }

    private function command($step)
    {
        return [__DIR__ . '/../../scripts/database-server', Server::kind(), $step, $this->folder->path];
    }

    private function certify($name, $issuer = null)
    {
        $path = $this->folder->path;
        $signed = [
            '-CA', "$path/$issuer.pem", '-CAkey', "$path/$issuer.key",
            '-addext', 'basicConstraints=CA:FALSE', '-addext', "subjectAltName=DNS:$name",
        ];
        (new Process([
            'openssl', 'req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', "/CN=$name",
            '-keyout', "$path/$name.key", '-out', "$path/$name.pem", ...($issuer ? $signed : []),
        ]))->finish();
    }
}
