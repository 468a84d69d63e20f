<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Actor;
use Grant\Laravel\Database\Memory;
use Illuminate\Database\Eloquent\Model;
use ReflectionMethod;

/**
 * A copy of the user for conditions to read, on which what they load can stay without reaching any output.
 *
 * @internal
 */
final class UserCopy
{
    /** The extension leaves relations loaded on a model that has this one, and calls it with each such model. */
    private const KEEPS_RELATIONS = 'grant:keeps';

    /** By name, closures that give the extension a field in place of the model's own. */
    private const FIELDS = 'grant:fields';

    public readonly Model $model;
    public readonly ?Spatie $spatie;

    /** The copy with its roles, where those cannot change before it does. */
    public ?Actor $actor = null;
    private ?bool $hasFixedRoles = null;

    /** @var array<mixed> */
    private readonly array $properties;
    private readonly int $generation;

    public function __construct(Model $user, Memory $memory, bool $remembers)
    {
        $this->model = clone $user;
        $this->properties = get_mangled_object_vars($user);
        $this->generation = $memory->generation;
        $this->spatie = Spatie::isUsedBy($user) ? new Spatie($user, $memory) : null;
        if ($this->spatie !== null) {
            // These may have been loaded for another team.
            $this->model->unsetRelation('roles')->unsetRelation('permissions');
            $this->model->preventsLazyLoading = false;
            $this->model->setRelation(self::FIELDS, ['permissions' => $this->spatie->permissions(...)]);
        }
        if ($remembers && $user->exists) {
            $this->model->setRelation(self::KEEPS_RELATIONS, static function (Model $holder) use ($memory): void {
                $memory->watch($holder->getConnection());
            });
        }
    }

    /** Whether its roles are columns or spatie's. The application's own code may go by the session or the clock. */
    public function hasFixedRoles(): bool
    {
        $user = $this->model;
        $isEloquents = static fn (string $method): bool
            => (new ReflectionMethod($user, $method))->class === Model::class;
        $isColumn = static function (string $name) use ($user): bool {
            $cast = (string) ($user->getCasts()[$name] ?? 'string');
            return !method_exists($user, $name) && !property_exists($user, $name) && !$user->hasGetMutator($name)
                && !$user->isRelation($name) && !$user->relationLoaded($name)
                && !is_object($user->getAttributes()[$name] ?? null)
                && (in_array($cast, ['string', 'int', 'integer', 'array', 'json'], true) || enum_exists($cast));
        };
        return $this->hasFixedRoles ??= $isEloquents('getAttribute') && $isEloquents('getAttributeValue')
            && $isEloquents('offsetGet') && $isColumn('role')
            && ($this->spatie !== null || isset($user->getAttributes()['role']) || $isColumn('roles'));
    }

    public function isStillOf(Model $user, Memory $memory): bool
    {
        return $this->generation === $memory->generation && get_mangled_object_vars($user) === $this->properties
            && ($this->spatie === null || $this->spatie->isSameTeam());
    }
}
