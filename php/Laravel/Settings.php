<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Grant\Adapter\LazyPdo;
use Grant\Adapter\Names;
use Grant\InputException;
use Illuminate\Container\Container;
use Illuminate\Database\Connection;
use Illuminate\Database\DatabaseManager;
use Illuminate\Database\Eloquent\Model;
use PDO;
use ReflectionClass;
use UnitEnum;

/**
 * What config/grant.php says. It is read for each check, from the container of the running request: under Octane the
 * one that booted the provider is another.
 *
 * @internal
 */
final class Settings
{
    private const WITHOUT_CONTEXT = ['context' => false];

    /** @var array<mixed> */
    private readonly array $values;

    public function __construct()
    {
        $values = config('grant');
        $this->values = is_array($values) ? $values : [];
    }

    /**
     * @template T of object
     * @param class-string<T> $class
     * @return T
     */
    public static function service(string $class): object
    {
        /** @var T */
        return Container::getInstance()->make($class);
    }

    /** @param array<mixed> $options */
    public function newGrant(array $options): Grant
    {
        $path = $this->text('policy') ?? throw self::mistyped('policy', 'be a path', null);
        $grant = (new Grant(new LazyPdo(fn (): PDO => self::pdo($this->connection(null)))))->fromFile($path);
        $resources = $this->map('resources');
        $grant = $resources === [] ? $grant : $grant->withResources($resources);
        return $options === self::WITHOUT_CONTEXT ? $grant : $this->withContext($grant);
    }

    /** The application's Grant, before the context hook has run: what is not governed needs no tenant. */
    public static function grantWithoutContext(): Grant
    {
        /** @var Grant */
        return Container::getInstance()->make(Grant::class, self::WITHOUT_CONTEXT);
    }

    public function withContext(Grant $grant): Grant
    {
        $hook = $this->hook('context');
        if ($hook === null) {
            return $grant;
        }
        $context = $hook();
        if (!is_array($context)) {
            throw self::mistyped('context', 'give an array', $context);
        }
        return $grant->withContext($context);
    }

    public function names(Grant $grant): Names
    {
        /** @var array<string, string> $actions */
        $actions = $this->map('actions');
        return new Names($grant, $actions, $this->map('resources'));
    }

    /** @return UnitEnum|iterable<mixed>|string */
    public function roles(?object $user): UnitEnum|iterable|string
    {
        if ($user === null) {
            return $this->text('guest_role') ?? [];
        }
        $hook = $this->hook('roles');
        $roles = $hook === null ? data_get($user, 'role') ?? data_get($user, 'roles') : $hook($user);
        if (is_string($roles) || is_iterable($roles) || $roles instanceof UnitEnum) {
            return $roles;
        }
        if (is_int($roles)) {
            return [$roles];
        }
        throw $hook !== null ? self::mistyped('roles', 'give a name or a list of names', $roles) : new InputException(
            "the user's `role` or `roles` must be a name or a list of names, but is " . get_debug_type($roles)
            . '; to take them from elsewhere, set `roles` in config/grant.php',
        );
    }

    /** The connection for a model, its class, or anything else. */
    public function connection(mixed $subject): Connection
    {
        $name = $this->text('connection');
        if ($name === null && is_string($subject) && is_subclass_of($subject, Model::class)) {
            $class = new ReflectionClass($subject);
            $subject = $class->isInstantiable() ? $class->newInstance() : null;
        }
        if ($name === null && $subject instanceof Model) {
            return $subject->getConnection();
        }
        return self::service(DatabaseManager::class)->connection($name);
    }

    /** The write PDO, because a replica sees neither the open transaction nor the last commit. */
    public static function pdo(Connection $connection): PDO
    {
        if ($connection->getRawPdo() === null) {
            $connection->reconnect();
        }
        return $connection->getPdo();
    }

    private function hook(string $key): ?callable
    {
        $named = $this->values[$key] ?? null;
        $hook = is_string($named) && class_exists($named) ? self::service($named) : $named;
        if ($hook !== null && !is_callable($hook)) {
            throw self::mistyped($key, 'name an invokable class', $named);
        }
        return $hook;
    }

    private function text(string $key): ?string
    {
        $value = $this->values[$key] ?? null;
        return $value === null || is_string($value) ? $value : throw self::mistyped($key, 'be a string', $value);
    }

    /** @return array<string, string|null> */
    private function map(string $key): array
    {
        $map = $this->values[$key] ?? null;
        if (!is_array($map)) {
            throw self::mistyped($key, 'be an array', $map);
        }
        foreach ($map as $from => $to) {
            if (!is_string($from) || !(is_string($to) || ($to === null && $key === 'resources'))) {
                throw self::mistyped($key, 'map names to names', is_string($from) ? $to : $from);
            }
        }
        /** @var array<string, string|null> */
        return $map;
    }

    private static function mistyped(string $key, string $rule, mixed $found): InputException
    {
        $shown = is_string($found) ? "'$found'" : get_debug_type($found);
        return new InputException("`$key` in config/grant.php must $rule, not $shown");
    }
}
