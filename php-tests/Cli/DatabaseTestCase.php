<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Server;
use PDO;

abstract class DatabaseTestCase extends CommandTestCase
{
    protected $pdo;

    public static function databases()
    {
        return ['server' => ['server'], 'SQLite' => ['sqlite']];
    }

    /** Makes the tables, in which `a>t(b)` is a foreign key, and returns the options that name the database. */
    protected function database($kind, $tables)
    {
        $file = "{$this->folder->path}/app.db";
        $this->pdo = $kind === 'server' ? Server::reset() : new PDO("sqlite:$file");
        foreach ($tables as $name => $columns) {
            $columns = preg_replace('/([\w+]+)>(\w+)/u', 'FOREIGN KEY ($1) REFERENCES $2', $columns);
            $this->pdo->exec("CREATE TABLE `$name` (" . strtr($columns, '+', ',') . ')');
        }
        $server = ['--dsn', 'mysql:dbname=test;unix_socket=' . Server::socket(), '--user=root'];
        return $kind === 'server' ? $server : ["--dsn=sqlite:$file"];
    }
}
