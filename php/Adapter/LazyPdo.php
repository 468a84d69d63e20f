<?php

declare(strict_types=1);

namespace Grant\Adapter;

use Closure;
use PDO;
use PDOStatement;

/**
 * Stands in for a framework's PDO, and asks for it at each use. So the database is not opened for a decision that runs
 * no SQL, and a reconnect is followed. It has only the methods that the extension calls.
 *
 * @internal
 */
final class LazyPdo extends PDO
{
    /** @param Closure(): PDO $current */
    public function __construct(private readonly Closure $current)
    {
    }

    /** @param array<mixed> $options */
    public function prepare(string $query, array $options = []): PDOStatement|false
    {
        return ($this->current)()->prepare($query, $options);
    }

    public function getAttribute(int $attribute): mixed
    {
        return ($this->current)()->getAttribute($attribute);
    }

    public function setAttribute(int $attribute, mixed $value): bool
    {
        return ($this->current)()->setAttribute($attribute, $value);
    }

    public function inTransaction(): bool
    {
        return ($this->current)()->inTransaction();
    }
}
