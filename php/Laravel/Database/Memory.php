<?php

declare(strict_types=1);

namespace Grant\Laravel\Database;

use Closure;
use Grant;
use Illuminate\Database\Connection;
use Illuminate\Events\Dispatcher;
use WeakMap;
use WeakReference;

/**
 * Ends what a request remembers of the database as soon as it may be wrong.
 *
 * @internal
 */
final class Memory
{
    /** A long job or a daemon must come to see what other processes write. */
    private const LONGEST_NANOSECONDS = 10_000_000_000;

    /** A plain read. One that locks its rows is made in order to see them as they are now. */
    private const READ = '/^[\s(]*(select|show|describe|explain)\b(?!.*(;|\b(for\s+(update|share)|share\s+mode)\b))/is';

    /** @var WeakMap<Connection, WeakMap<self, true>>|null The memories that have read from each connection. */
    private static ?WeakMap $readers = null;

    /** Grant's own statement, while it is being logged. */
    private static ?string $own = null;

    public bool $holdsAnything = false;

    /** It grows each time that all is forgotten. What the adapter keeps of users is valid for one of its values. */
    public int $generation = 0;

    /** How often it has been read into. */
    public int $reads = 0;

    /** @var array<int, array{Connection, WeakReference<object>|null, int}> With its PDO or opener, and its level. */
    private array $sources = [];
    private int|float $since = 0;

    /** @param Grant|null $remembering The instance that keeps rows. */
    public function __construct(private readonly ?Grant $remembering)
    {
    }

    /** @param Closure(): void $log */
    public static function unheard(string $sql, Closure $log): void
    {
        [$outer, self::$own] = [self::$own, $sql];
        try {
            $log();
        } finally {
            self::$own = $outer;
        }
    }

    /** For each statement that Laravel sends, on any connection: two of them may lead to one database. */
    public function hear(string $sql): void
    {
        if ($this->holdsAnything && $sql !== self::$own && preg_match(self::READ, $sql) !== 1) {
            $this->forget();
        }
    }

    /** Notes that something is being read from this connection, to be kept. */
    public function watch(Connection $connection): void
    {
        /** @var object|null $pdo */
        $pdo = $connection->getRawPdo();
        $open = $pdo === null ? null : WeakReference::create($pdo);
        $this->since = $this->holdsAnything ? $this->since : hrtime(true);
        $this->holdsAnything = true;
        $this->reads++;
        $this->sources[spl_object_id($connection)] ??= [$connection, $open, $connection->transactionLevel()];
        self::readersOf($connection)[$this] = true;
    }

    public function forgetIfStale(): void
    {
        $isStale = hrtime(true) - $this->since > self::LONGEST_NANOSECONDS;
        foreach ($this->sources as [$connection, $pdo, $level]) {
            $now = $connection->getRawPdo();
            $isStale = $isStale || $now === null || $now !== $pdo?->get() || $connection->transactionLevel() !== $level
                // Only an event tells of a rollback that a new transaction follows.
                || ($level > 0 && !$connection->getEventDispatcher() instanceof Dispatcher);
        }
        if ($isStale) {
            $this->forget();
        }
    }

    public function forget(): void
    {
        [$this->holdsAnything, $this->sources] = [false, []];
        $this->generation++;
        $this->remembering?->forget();
    }

    /**
     * The connection tells them of its statements itself, since its events may be faked or switched off.
     *
     * @return WeakMap<self, true>
     */
    private static function readersOf(Connection $connection): WeakMap
    {
        self::$readers ??= new WeakMap();
        if (!isset(self::$readers[$connection])) {
            /** @var WeakMap<self, true> $readers */
            $readers = new WeakMap();
            self::$readers[$connection] = $readers;
            $connection->beforeExecuting(static function (string $sql) use ($readers): void {
                foreach ($readers as $memory => $_) {
                    $memory->hear($sql);
                }
            });
        }
        return self::$readers[$connection];
    }
}
