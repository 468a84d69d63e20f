<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Grant\Adapter\Names;
use Grant\InputException;
use Grant\Laravel\Database\Connections;
use Illuminate\Container\Container;
use Illuminate\Database\Connection;
use Illuminate\Database\DatabaseManager;
use Illuminate\Database\Eloquent\Model;
use UnitEnum;

/**
 * What config/grant.php says, in the container of the running request: under Octane the one that booted the provider
 * is another.
 *
 * @internal
 */
final class Settings
{
    public readonly ?string $connection;
    public readonly ?string $guestRole;
    public readonly ?string $userRole;
    public readonly bool $hasContext;
    public readonly bool $hasRolesHook;
    public readonly bool $remembers;

    /** @var array<mixed> */
    private readonly array $values;

    public function __construct()
    {
        $values = config('grant');
        $this->values = is_array($values) ? $values : [];
        $this->connection = $this->text('connection');
        $this->guestRole = $this->text('guest_role');
        $this->userRole = $this->text('user_role');
        $this->hasContext = isset($this->values['context']);
        $this->hasRolesHook = isset($this->values['roles']);
        $this->remembers = $this->flag('remember');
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

    public function policy(): string
    {
        return $this->text('policy') ?? throw self::mistyped('policy', 'be a path', null);
    }

    /** False in an application that has no policy yet. One that has had one must not carry on without its bans. */
    public function expectsPolicy(): bool
    {
        $isRequired = isset($this->values['policy_required'])
            ? $this->flag('policy_required')
            : $this->policy() !== base_path('policy.json');
        return $isRequired || file_exists($this->policy()) || is_link($this->policy());
    }

    /** @return array<mixed> */
    public function context(): array
    {
        /** @var mixed $context */
        $context = $this->hook('context')();
        return is_array($context) ? $context : throw self::mistyped('context', 'give an array', $context);
    }

    /** @return UnitEnum|iterable<mixed>|string */
    public function roles(object $user): UnitEnum|iterable|string
    {
        /** @var mixed $roles */
        $roles = $this->hook('roles')($user);
        if (is_string($roles) || is_iterable($roles) || $roles instanceof UnitEnum) {
            return $roles;
        }
        return is_int($roles) ? [$roles] : throw self::mistyped('roles', 'give a name or a list of names', $roles);
    }

    public function names(Grant $grant): Names
    {
        /** @var array<string, string> $actions */
        $actions = $this->map('actions');
        return new Names($grant, $actions, $this->resources());
    }

    /** @return array<string, string|null> */
    public function resources(): array
    {
        return $this->map('resources');
    }

    public function lockTimeout(): int|float|null
    {
        $seconds = $this->values['lock_timeout'] ?? null;
        return $seconds === null || is_int($seconds) || is_float($seconds)
            ? $seconds
            : throw self::mistyped('lock_timeout', 'be a number of seconds', $seconds);
    }

    /** Whether the gate only compares Grant's answers with the application's. What is enforced is so for subclasses. */
    public function observes(?string $lineage): bool
    {
        [$observed, $family] = [$this->values['observe'] ?? false, explode("\0", (string) $lineage)];
        return (is_bool($observed) ? $observed : in_array($family[0], $this->resourceList('observe'), true))
            && array_intersect($family, $this->resourceList('enforce')) === [];
    }

    /** @return array<string, list<string>> The resources that `observe` and `enforce` name. */
    public function adopted(): array
    {
        $observed = is_bool($this->values['observe'] ?? false) ? [] : $this->resourceList('observe');
        return ['observe' => $observed, 'enforce' => $this->resourceList('enforce')];
    }

    /** Whether no answer of the gate's depends on Grant. */
    public function onlyObserves(): bool
    {
        return ($this->values['observe'] ?? false) === true && $this->resourceList('enforce') === [];
    }

    /** The connection for a model, its class, or anything else. */
    public function connection(mixed $subject): Connection
    {
        if ($this->connection === null) {
            $model = is_string($subject) ? Connections::blank($subject) : $subject;
            if ($model instanceof Model) {
                return $model->getConnection();
            }
        }
        return self::service(DatabaseManager::class)->connection($this->connection);
    }

    private function hook(string $key): callable
    {
        $named = $this->values[$key] ?? null;
        $hook = is_string($named) && class_exists($named) ? self::service($named) : $named;
        return is_callable($hook) ? $hook : throw self::mistyped($key, 'name an invokable class', $named);
    }

    /** @return list<string> The resources that a setting lists, by name or by class. */
    private function resourceList(string $key): array
    {
        $list = $this->values[$key] ?? [];
        if (!is_array($list) || array_filter($list, is_string(...)) !== $list) {
            throw self::mistyped($key, "list resources' names", $list);
        }
        $name = fn (string $entry): string => $this->resources()[$entry] ?? class_basename($entry);
        return array_map($name, array_values($list));
    }

    private function flag(string $key): bool
    {
        $value = $this->values[$key] ?? false;
        return is_bool($value) ? $value : throw self::mistyped($key, 'be true or false', $value);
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
