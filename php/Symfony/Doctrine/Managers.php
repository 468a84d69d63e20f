<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use BackedEnum;
use Closure;
use Doctrine\DBAL\Connection;
use Doctrine\DBAL\Connections\PrimaryReadReplicaConnection;
use Doctrine\ORM\EntityManagerInterface;
use Doctrine\Persistence\ManagerRegistry;
use Grant\Adapter\LazyPdo;
use Grant\DatabaseException;
use PDO;
use ReflectionClass;
use Stringable;

/**
 * The application's entity managers and connections, if it has any. None is made before it is needed.
 *
 * @internal
 */
final class Managers
{
    /** @var array<string, PDO> By class. */
    private array $connections = [];

    /** @var array<string, bool> By class. */
    private array $isEntity = [];

    /**
     * @param (Closure(): ManagerRegistry)|null $registry
     * @param (Closure(): object)|null $connection
     * @param bool $isForAll Whether that connection was configured, and so comes before an entity's own.
     */
    public function __construct(
        private readonly ?Closure $registry,
        private readonly ?Closure $connection,
        private readonly bool $isForAll,
    ) {
    }

    /** @return list<EntityManagerInterface> */
    public function all(): array
    {
        $managers = $this->registry === null ? [] : ($this->registry)()->getManagers();
        $isOrm = static fn (object $manager): bool => $manager instanceof EntityManagerInterface;
        /** @var list<EntityManagerInterface> */
        return array_values(array_filter($managers, $isOrm));
    }

    public function managerOf(string $class): ?EntityManagerInterface
    {
        // Doctrine takes the colon of an anonymous class's name for a namespace's alias.
        if ($this->registry === null || !class_exists($class) || (new ReflectionClass($class))->isAnonymous()) {
            return null;
        }
        $manager = ($this->registry)()->getManagerForClass($class);
        return $manager instanceof EntityManagerInterface ? $manager : null;
    }

    /** Doctrine has a manager for an embeddable too. */
    public function isEntity(string $class): bool
    {
        return $this->isEntity[$class]
            ??= $this->managerOf($class)?->getClassMetadata($class)->isEmbeddedClass === false;
    }

    public function isAssociation(string $class, string $field): bool
    {
        return $this->managerOf($class)?->getClassMetadata($class)->hasAssociation($field) ?? false;
    }

    /** An entity's identifier as text; empty for a new entity or any other object. */
    public function keyOf(object $record): string
    {
        $parts = $this->managerOf($record::class)?->getClassMetadata($record::class)->getIdentifierValues($record);
        return implode('/', array_map(fn (mixed $part): string => match (true) {
            $part instanceof BackedEnum => (string) $part->value,
            is_object($part) && $this->isEntity($part::class) => $this->keyOf($part),
            is_scalar($part), $part instanceof Stringable => (string) $part,
            default => '?',
        }, $parts ?? []));
    }

    /** The connection for the SQL of a class's policies. It is looked up at each use, so it follows a reconnect. */
    public function pdoFor(string $class = ''): ?PDO
    {
        if ($this->registry === null && $this->connection === null) {
            return null;
        }
        $class = class_exists($class, false) && !$this->isForAll ? (new ReflectionClass($class))->name : '';
        return $this->connections[$class] ??= new LazyPdo(fn (): PDO => self::primary($this->connectionFor($class)));
    }

    /** @return list<PDO> One for each connection on which the policy's SQL may run. */
    public function pdosInUse(): array
    {
        $classes = [''];
        foreach ($this->isForAll ? [] : $this->all() as $manager) {
            $classes[] = ($manager->getMetadataFactory()->getAllMetadata()[0] ?? null)?->getName() ?? '';
        }
        $found = [];
        foreach ($this->registry === null && $this->connection === null ? [] : $classes as $class) {
            $connection = $this->connectionFor($class);
            $found[spl_object_id($connection)] = new LazyPdo(static fn (): PDO => self::primary($connection));
        }
        return array_values($found);
    }

    public static function pdo(object $connection): PDO
    {
        $native = $connection instanceof Connection ? $connection->getNativeConnection() : $connection;
        return $native instanceof PDO ? $native : throw new DatabaseException(
            "the policy's SQL needs a PDO, but the connection is a " . get_debug_type($native)
            . '; use one of the pdo_ drivers, or set `connection` in config/packages/grant.yaml',
        );
    }

    private function connectionFor(string $class): object
    {
        return $this->managerOf($class)?->getConnection()
            ?? ($this->connection === null ? null : ($this->connection)())
            ?? ($this->registry ?? throw new DatabaseException('there is no connection'))()->getConnection();
    }

    /** A replica may not yet have the row that uses up a quota, or that ends a membership. */
    private static function primary(object $connection): PDO
    {
        if ($connection instanceof PrimaryReadReplicaConnection) {
            $connection->ensureConnectedToPrimary();
        }
        return self::pdo($connection);
    }
}
