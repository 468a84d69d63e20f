<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\InputException;
use Grant\Laravel\Database\Memory;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Support\Collection;

/**
 * A user's roles and permissions in spatie/laravel-permission, for the team that is set now.
 *
 * The package's own methods are asked, so that an application's overrides count. They are asked on a copy: what the
 * user's model has loaded may be another team's, and what they load must not reach its output.
 *
 * @internal
 */
final class Spatie
{
    private const DEFAULT_GUARD = 'Spatie\Permission\Guard::getDefaultName';
    private const TEAM = 'getPermissionsTeamId';

    private readonly Model $user;
    private readonly mixed $team;

    /** @var list<mixed>|null */
    private ?array $roles = null;

    /** @var list<mixed>|null */
    private ?array $permissions = null;

    public function __construct(Model $user, private readonly Memory $memory)
    {
        $this->user = clone $user;
        $this->user->preventsLazyLoading = false;
        $this->team = self::callIfThere(self::TEAM);
    }

    public static function isUsedBy(Model $user): bool
    {
        return method_exists($user, 'getRoleNames') && method_exists($user, 'roles')
            && method_exists($user, 'getAllPermissions');
    }

    public static function setTeam(string $team): void
    {
        if (!function_exists(self::TEAM)) {
            throw new InputException('a team can be set only with spatie/laravel-permission');
        }
        self::callIfThere('setPermissionsTeamId', $team);
    }

    public function isSameTeam(): bool
    {
        return $this->team === self::callIfThere(self::TEAM);
    }

    /** @return list<mixed> */
    public function roles(): array
    {
        return $this->roles ??= array_values($this->ask('getRoleNames', ['roles'])->all());
    }

    /**
     * The names of its own and of its roles', for the guard that `hasPermissionTo()` would go by.
     *
     * @return list<mixed>
     */
    public function permissions(): array
    {
        if ($this->permissions !== null) {
            return $this->permissions;
        }
        $all = $this->ask('getAllPermissions', ['permissions', 'roles.permissions']);
        $guard = self::callIfThere(self::DEFAULT_GUARD, $this->user);
        $all = $guard === null ? $all : $all->where('guard_name', $guard);
        return $this->permissions = array_values($all->pluck('name')->all());
    }

    /** @param list<string> $relations */
    private function ask(string $method, array $relations): Collection
    {
        if ($this->user->exists) {
            $this->user->load($relations);
            $this->memory->watch($this->user->getConnection());
        }
        /** @mago-expect analysis:string-member-selector */
        return Collection::make($this->user->$method());
    }

    private static function callIfThere(string $function, mixed ...$arguments): mixed
    {
        return is_callable($function) ? $function(...$arguments) : null;
    }
}
