<?php

declare(strict_types=1);

namespace Grant\Laravel\Database;

use Closure;
use Illuminate\Database\Connection;
use PDO;
use PDOStatement;

/**
 * Stands in for the PDO of a Laravel connection, and asks for it at each use. So the database is not opened for a
 * decision that runs no SQL, and a reconnect is followed. It has only the methods that the extension calls.
 *
 * @internal
 */
final class ConnectionPdo extends PDO
{
    /** @param Closure(): Connection $connection */
    public function __construct(private readonly Closure $connection)
    {
    }

    /** The write PDO, because a replica sees neither the open transaction nor the last commit. */
    public static function behind(Connection $connection): PDO
    {
        if ($connection->getRawPdo() === null) {
            $connection->reconnect();
        }
        return $connection->getPdo();
    }

    /** @param array<mixed> $options */
    public function prepare(string $query, array $options = []): PDOStatement
    {
        return new LoggedStatement($this->connection, $query);
    }

    public function getAttribute(int $attribute): mixed
    {
        return self::behind(($this->connection)())->getAttribute($attribute);
    }

    public function setAttribute(int $attribute, mixed $value): bool
    {
        return self::behind(($this->connection)())->setAttribute($attribute, $value);
    }

    public function inTransaction(): bool
    {
        return self::behind(($this->connection)())->inTransaction();
    }

    /**
     * Whether the only open transaction is the one that `RefreshDatabase` or `DatabaseTransactions` keeps round a
     * test. perform() takes that for none, and still refuses one that the application opens inside it.
     */
    public function isOnlyInTestTransaction(): bool
    {
        if (($this->connection)()->transactionLevel() !== 1) {
            return false;
        }
        foreach (debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT | DEBUG_BACKTRACE_IGNORE_ARGS) as $frame) {
            /** @var mixed $caller */
            $caller = $frame['object'] ?? null;
            if (is_object($caller) && method_exists($caller, 'beginDatabaseTransaction')) {
                return true;
            }
        }
        return false;
    }
}
