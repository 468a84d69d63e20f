<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use LogicException;
use mysqli;
use PDO;

/** The database server that `scripts/with-database` starts. */
final class Server
{
    public static function socket()
    {
        return getenv('GRANT_SOCKET') ?: throw new LogicException('run the tests with `make test`');
    }

    /** `mariadb` or `mysql`. */
    public static function kind()
    {
        return getenv('GRANT_SERVER') ?: (self::isMariaDb() ? 'mariadb' : 'mysql');
    }

    public static function isMariaDb()
    {
        return str_contains(self::pdo()->getAttribute(PDO::ATTR_SERVER_VERSION), 'MariaDB');
    }

    public static function pdo($options = [])
    {
        return new PDO('mysql:dbname=test;charset=utf8mb4;unix_socket=' . self::socket(), 'root', '', $options);
    }

    public static function mysqli()
    {
        $mysqli = new mysqli('localhost', 'root', '', 'test', 0, self::socket());
        $mysqli->set_charset('utf8mb4');
        return $mysqli;
    }

    public static function own()
    {
        return ['socket' => self::socket(), 'user' => 'root', 'database' => 'test'];
    }

    /** Drops every table, runs these statements, and returns the connection. */
    public static function reset(...$statements)
    {
        $pdo = self::pdo();
        $pdo->exec('SET foreign_key_checks = 0');
        foreach ($pdo->query('SHOW FULL TABLES')->fetchAll(PDO::FETCH_NUM) as [$name, $kind]) {
            $pdo->exec('DROP ' . ($kind === 'VIEW' ? 'VIEW' : 'TABLE') . ' `' . str_replace('`', '``', $name) . '`');
        }
        array_map($pdo->exec(...), $statements);
        return $pdo;
    }

    /** A data provider: for each kind of connection, a function that opens one. */
    public static function connections()
    {
        return [
            'PDO' => [fn () => self::pdo()],
            'PDO with native prepares' => [fn () => self::pdo([PDO::ATTR_EMULATE_PREPARES => false])],
            'PDO with odd settings' => [fn () => self::pdo([
                PDO::ATTR_ERRMODE => PDO::ERRMODE_SILENT,
                PDO::ATTR_STRINGIFY_FETCHES => true,
                PDO::ATTR_ORACLE_NULLS => PDO::NULL_TO_STRING,
                PDO::ATTR_DEFAULT_FETCH_MODE => PDO::FETCH_OBJ,
                PDO::MYSQL_ATTR_USE_BUFFERED_QUERY => false,
            ])],
            'mysqli' => [self::mysqli(...)],
            'own' => [self::own(...)],
        ];
    }

    /** How many statements of these kinds the server runs, on all connections, during $work. */
    public static function count($work, $kinds = ['select'])
    {
        $pdo = self::pdo();
        $names = "'Com_" . implode("', 'Com_", $kinds) . "'";
        $total = fn () => array_sum($pdo->query("SHOW GLOBAL STATUS WHERE Variable_name IN ($names)")
            ->fetchAll(PDO::FETCH_COLUMN, 1));
        $before = $total();
        $work();
        return $total() - $before;
    }
}
