<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Actor;
use Grant\InputException;
use Grant\Laravel\Database\Memory;
use Illuminate\Database\Eloquent\Model;
use UnitEnum;
use WeakMap;

/**
 * A user as the extension is to see it, with its roles.
 *
 * @internal
 */
final class Users
{
    /** @var WeakMap<Model, UserCopy> */
    private WeakMap $copies;

    /** @var array<string, bool> By class. */
    private array $usesSpatie = [];

    private readonly bool $remembers;
    private readonly bool $hasPolicy;

    public function __construct(
        private readonly Settings $settings,
        private readonly Memory $memory,
        Rulebook $rulebook,
    ) {
        [$this->remembers, $this->hasPolicy] = [$rulebook->remembers, $rulebook->hasPolicy];
        $this->copies = new WeakMap();
    }

    /** What can() takes. The usual user goes as it is, and the extension reads its `role`. */
    public function actor(?object $user, object $subject): object
    {
        if (!$user instanceof Model || $user === $subject || $this->settings->hasRolesHook) {
            return new Actor(...$this->withRoles($user, $subject));
        }
        $usesSpatie = $this->usesSpatie[$user::class] ??= Spatie::isUsedBy($user);
        if (!$usesSpatie && !$this->remembers) {
            $isUsual = $this->settings->userRole === null && \is_string($user->getAttributes()['role'] ?? null);
            return $isUsual ? $user : new Actor(...$this->withRoles($user, $subject));
        }
        $copy = $this->copy($user);
        if ($copy->actor !== null) {
            return $copy->actor;
        }
        $actor = new Actor(...$this->withRoles($user, $subject));
        $copy->actor = $copy->hasFixedRoles() ? $actor : null;
        return $actor;
    }

    /** @return array{array<mixed>|object, UnitEnum|iterable<mixed>|string} */
    public function withRoles(?object $user, object|string $subject): array
    {
        if ($user === null || !$this->hasPolicy) {
            return [$user ?? [], $user === null ? $this->settings->guestRole ?? [] : []];
        }
        $user = $user === $subject && $user instanceof Model ? self::asStored($user) : $user;
        $usesSpatie = $user instanceof Model && ($this->usesSpatie[$user::class] ??= Spatie::isUsedBy($user));
        $copy = $user instanceof Model && ($usesSpatie || $this->remembers) ? $this->copy($user) : null;
        $roles = $this->settings->hasRolesHook ? $this->settings->roles($user) : $this->own($user, $copy?->spatie);
        $common = $this->settings->userRole;
        return [$copy->model ?? $user, $common === null ? $roles : [$common, ...self::listed($roles)]];
    }

    private function copy(Model $user): UserCopy
    {
        $copy = $this->copies[$user] ?? null;
        return $copy !== null && $copy->isStillOf($user, $this->memory)
            ? $copy
            : $this->copies[$user] = new UserCopy($user, $this->memory, $this->remembers);
    }

    /** @return UnitEnum|iterable<mixed>|string */
    private function own(object $user, ?Spatie $spatie): UnitEnum|iterable|string
    {
        /** @var mixed $roles */
        $roles = data_get($user, 'role') ?? ($spatie === null ? data_get($user, 'roles') : []);
        $roles = is_int($roles) ? [$roles] : $roles;
        if (is_string($roles) || is_iterable($roles) || $roles instanceof UnitEnum) {
            return $spatie === null ? $roles : [...self::listed($roles), ...$spatie->roles()];
        }
        if ($roles === null && $this->settings->userRole !== null && !self::lacksItsRole($user)) {
            return [];
        }
        throw new InputException(
            "the user's `role` or `roles` must be a name or a list of names, but is " . get_debug_type($roles)
            . '; to take them from elsewhere, set `roles` in config/grant.php',
        );
    }

    /** A `role` that was not selected may be one that bans. */
    private static function lacksItsRole(object $user): bool
    {
        return $user instanceof Model && $user->exists && !$user->wasRecentlyCreated
            && !array_key_exists('role', $user->getAttributes())
            && ($user->hasCast('role') || in_array('role', $user->getFillable(), true));
    }

    /**
     * @param UnitEnum|iterable<mixed>|string $roles
     * @return list<mixed>
     */
    private static function listed(UnitEnum|iterable|string $roles): array
    {
        if (!is_iterable($roles)) {
            return [$roles];
        }
        return is_array($roles) ? array_values($roles) : iterator_to_array($roles, false);
    }

    /** Input that was put into the user's own model must not lend them a role. */
    private static function asStored(Model $user): Model
    {
        /** @var array<string, mixed> $stored */
        $stored = $user->getRawOriginal();
        return $user->exists && $stored !== [] && $user->isDirty()
            ? $user->withoutRelations()->setRawAttributes($stored)
            : $user;
    }
}
