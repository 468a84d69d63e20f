<?php

declare(strict_types=1);

namespace Grant\Cli;

use PDO;
use PDOException;

/**
 * The database that `--dsn` and `--user` name.
 *
 * @internal
 */
final class Database
{
    public const OPTIONS = ['dsn', 'user'];

    public const HELP = "  --dsn DSN       A database for the policy's relations and SQL, as PDO names it\n"
        . '  --user NAME     Its user; the password is read from GRANT_DB_PASSWORD';

    /** @throws Unusable */
    public static function open(Arguments $arguments): ?PDO
    {
        $dsn = $arguments->value('dsn');
        if ($dsn === null) {
            return $arguments->has('user') ? throw new Unusable('--user is the database user, and needs --dsn') : null;
        }
        if (!extension_loaded('pdo')) {
            throw new Unusable("--dsn needs PHP's pdo extension");
        }
        // SQLite would create the file.
        if (preg_match('/^sqlite:(?!:memory:$|file:)/', $dsn) === 1 && !is_file(Input::local(substr($dsn, 7)))) {
            throw new Unusable('cannot open the database: there is no file ' . Text::quoted(substr($dsn, 7)));
        }
        $password = getenv('GRANT_DB_PASSWORD');
        try {
            return new PDO($dsn, $arguments->value('user'), is_string($password) ? $password : null);
        } catch (PDOException $error) {
            throw new Unusable("cannot open the database: {$error->getMessage()}");
        }
    }
}
