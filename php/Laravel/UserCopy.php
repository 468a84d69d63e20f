<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Laravel\Database\Memory;
use Illuminate\Database\Eloquent\Model;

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

    public function isStillOf(Model $user, Memory $memory): bool
    {
        return $this->generation === $memory->generation && get_mangled_object_vars($user) === $this->properties
            && ($this->spatie === null || $this->spatie->isSameTeam());
    }
}
