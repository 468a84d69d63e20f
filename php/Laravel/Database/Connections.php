<?php

declare(strict_types=1);

namespace Grant\Laravel\Database;

use Grant\Laravel\Settings;
use Illuminate\Database\Connection;
use Illuminate\Database\DatabaseManager;
use Illuminate\Database\Eloquent\Model;
use PDO;
use ReflectionClass;
use ReflectionMethod;

/**
 * Finds the connection for a check without opening it. Each has one PDO for the request, by which Grant knows it again.
 *
 * @internal
 */
final class Connections
{
    /** @var array<string, bool> By class of model, whether getConnectionName() tells its connection. */
    private array $goesByName = [];

    /** @var array<array-key, ConnectionPdo> By name, or by the id of a connection that has none. */
    private array $pdos = [];

    /** @param mixed $own The name of the connection that Grant's instance has. */
    public function __construct(private readonly Settings $settings, private readonly mixed $own)
    {
    }

    /** For a connection, a model, its class or anything else. Null stands for the instance's own. */
    public function pdo(object|string $subject): ?PDO
    {
        if ($subject instanceof Connection) {
            return $this->of($subject);
        }
        if ($this->settings->connection !== null) {
            return null;
        }
        $model = is_string($subject) ? self::blank($subject) : $subject;
        if (!$model instanceof Model) {
            return null;
        }
        $goesByName = $this->goesByName[$model::class]
            ??= (new ReflectionMethod($model, 'getConnection'))->class === Model::class;
        if (!$goesByName) {
            return $this->of($model->getConnection());
        }
        $name = $model->getConnectionName();
        return $name === null || $name === $this->own ? null : $this->pdos["name $name"]
            ??= new ConnectionPdo(static fn (): Connection => Model::resolveConnection($name));
    }

    public static function blank(string $class): ?Model
    {
        $model = is_subclass_of($class, Model::class) ? new ReflectionClass($class) : null;
        return $model !== null && $model->isInstantiable() ? $model->newInstance() : null;
    }

    private function of(Connection $connection): ?PDO
    {
        $open = Settings::service(DatabaseManager::class)->getConnections();
        return is_string($this->own) && ($open[$this->own] ?? null) === $connection
            ? null
            : $this->pdos[spl_object_id($connection)] ??= new ConnectionPdo(static fn (): Connection => $connection);
    }
}
