<?php

declare(strict_types=1);

namespace Grant\Laravel\Database;

use Closure;
use Grant\DatabaseException;
use Grant\Laravel\Runtime;
use Illuminate\Database\Connection;
use PDO;
use PDOStatement;

/**
 * One of the policy's statements, run as Laravel runs its own: prepared anew each time, and then logged. Between runs
 * it holds nothing of the connection, which may be closed or switched to another tenant's database.
 *
 * @internal
 */
final class LoggedStatement extends PDOStatement
{
    /** @var array<array-key, array{mixed, int}> */
    private array $bound = [];
    private ?PDOStatement $running = null;

    /** @var (Closure(): void)|null */
    private ?Closure $log = null;

    /** @param Closure(): Connection $connection */
    public function __construct(private readonly Closure $connection, private readonly string $sql)
    {
    }

    public function bindValue(string|int $param, mixed $value, int $type = PDO::PARAM_STR): bool
    {
        $this->bound[$param] = [$value, $type];
        return true;
    }

    /** @param array<mixed>|null $params */
    public function execute(?array $params = null): bool
    {
        [$connection, $sql, $bound, $this->bound] = [($this->connection)(), $this->sql, $this->bound, []];
        $pdo = ConnectionPdo::behind($connection);
        Runtime::memory()?->watch($connection);
        $start = hrtime(true);
        $this->running = $pdo->prepare($sql) ?: null;
        foreach ($bound as $param => [$value, $type]) {
            $this->statement()->bindValue($param, $value, $type);
        }
        $hasRun = $this->statement()->execute($params);
        $milliseconds = round((float) (hrtime(true) - $start) / 1e6, 2);
        $this->log = static function () use ($connection, $sql, $params, $bound, $milliseconds): void {
            $connection->logQuery($sql, $params ?? array_column($bound, 0), $milliseconds);
        };
        return $hasRun;
    }

    public function fetch(
        int $mode = PDO::FETCH_DEFAULT,
        int $cursorOrientation = PDO::FETCH_ORI_NEXT,
        int $cursorOffset = 0,
    ): mixed {
        return $this->statement()->fetch($mode);
    }

    public function columnCount(): int
    {
        return $this->statement()->columnCount();
    }

    public function getColumnMeta(int $column): array|false
    {
        return $this->statement()->getColumnMeta($column);
    }

    /** It is logged only now, since a listener may send a query of its own. */
    public function closeCursor(): bool
    {
        [$running, $log, $this->running, $this->log] = [$this->running, $this->log, null, null];
        $isClosed = $running?->closeCursor() ?? true;
        if ($log !== null) {
            Memory::unheard($this->sql, $log);
        }
        return $isClosed;
    }

    private function statement(): PDOStatement
    {
        return $this->running ?? throw new DatabaseException('a statement failed: prepare() returned false');
    }
}
