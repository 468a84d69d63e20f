<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Laravel\CastColumns;
use Grant\Laravel\Runtime;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\MorphOneOrMany;
use Illuminate\Database\Eloquent\Relations\MorphTo;
use Illuminate\Database\Eloquent\Relations\Relation;
use Illuminate\Database\Eloquent\SoftDeletingScope;
use Illuminate\Support\Str;
use Throwable;

/**
 * The policy's `resources` as the application's models give them.
 *
 * @internal
 */
final class ModelResources
{
    /** @var array<string, array<string, mixed>> */
    public readonly array $found;

    /** @var list<string> What could not be carried over. */
    public array $notes = [];

    /** @var array<string, Model> By resource. */
    private array $models = [];

    /** @var array<string, array<string, Relation|Throwable>> By resource and name. */
    private readonly array $relations;

    public function __construct()
    {
        foreach (ModelClasses::all() as $model) {
            $this->add($model);
        }
        ksort($this->models);
        $this->relations = array_map(ModelRelations::of(...), $this->models);
        $found = [];
        foreach ($this->models as $name => $model) {
            $found[$name] = $this->resource($name, $model);
        }
        $this->found = $found;
    }

    /** @return list<string> The resource's relations that may lead to another, and have no entry of their own name. */
    public function undeclared(string $name): array
    {
        $leadsToOne = fn (object $relation): bool => $relation instanceof MorphTo
            || ($relation instanceof Relation && $this->nameOf($relation->getRelated()) !== null);
        /** @var array<string, mixed> $declared */
        $declared = $this->found[$name]['relations'] ?? [];
        return array_keys(array_diff_key(array_filter($this->relations[$name] ?? [], $leadsToOne), $declared));
    }

    /** @return list<string> The resources of its model's parents, whose `require` and bans hold for it too. */
    public function parentsOf(string $name): array
    {
        $model = $this->models[$name] ?? null;
        $lineage = $model === null ? null : Runtime::current()->rulebook->names->lineage($model, 'read');
        return $lineage === null ? [] : explode("\0", $lineage);
    }

    private function add(Model $model): void
    {
        $name = ModelClasses::resource($model);
        $earlier = $name === null ? null : $this->models[$name] ?? null;
        if ($name === null || ($earlier !== null && self::isKindOf($model, $earlier))) {
            return;
        }
        if ($earlier === null || self::isKindOf($earlier, $model)) {
            $this->models[$name] = $model;
            return;
        }
        $this->notes[] = $model::class . " is left out, since `$name` is " . $earlier::class
            . '; give it a name of its own under `resources` in config/grant.php';
    }

    /** @return array<string, mixed> */
    private function resource(string $name, Model $model): array
    {
        $resource = ['table' => RelationEntry::table($model, $model->getTable())];
        if (!in_array($model->getKeyName(), ['id', '', null], true)) {
            $resource['key'] = $model->getKeyName();
        }
        $columns = CastColumns::of($model);
        $resource += $columns === [] ? [] : ['columns' => $columns];
        if (method_exists($model, 'getDeletedAtColumn')) {
            $resource['only'] = [(string) $model->getDeletedAtColumn() => null];
        }
        if (array_diff_key($model->getGlobalScopes(), [SoftDeletingScope::class => 0]) !== []) {
            $this->notes[] = "$name has a global scope, which a declared relation does not heed; "
                . 'say it in `only` or `require`';
        }
        $relations = [];
        foreach ($this->relations[$name] as $method => $relation) {
            try {
                $relations += $this->entries($model, $method, $relation);
            } catch (Undeclarable $refusal) {
                $this->notes[] = "$name::$method() is left out: {$refusal->getMessage()}";
            }
        }
        return $resource + ($relations === [] ? [] : ['relations' => $relations]);
    }

    /** @return array<string, array<string, mixed>> */
    private function entries(Model $model, string $method, Relation|Throwable $relation): array
    {
        if ($relation instanceof Throwable) {
            throw new Undeclarable("on a new model it throws \"{$relation->getMessage()}\"");
        }
        if ($relation instanceof MorphTo) {
            return $this->morphEntries($model, $method, $relation);
        }
        $target = $this->nameOf($relation->getRelated());
        // A package's model, such as a notification, is none of the application's resources.
        return $target === null ? [] : [$method => RelationEntry::of($relation, $target)];
    }

    /**
     * A relation leads to one resource, so `subject` becomes `subject_post` and `subject_video`.
     *
     * @return array<string, array<string, mixed>>
     */
    private function morphEntries(Model $model, string $method, MorphTo $relation): array
    {
        RelationEntry::conditions($relation, null);
        [$type, $by] = [$relation->getMorphType(), $relation->getForeignKeyName()];
        $leadsBack = static fn (object $inverse): bool => $inverse instanceof MorphOneOrMany
            && $inverse->getRelated()->getTable() === $model->getTable() && $inverse->getMorphType() === $type;
        $hasInverse = static fn (array $relations): bool => array_filter($relations, $leadsBack) !== [];
        $isMapped = static fn (Model $target): bool => in_array($target::class, Relation::morphMap(), true);
        $targets = array_intersect_key($this->models, array_filter($this->relations, $hasInverse))
            ?: array_filter($this->models, $isMapped)
            ?: throw new Undeclarable('no model leads back to it, and there is no morph map');
        $entries = [];
        foreach ($targets as $name => $target) {
            if (!in_array($relation->getOwnerKeyName(), [null, $target->getKeyName()], true)) {
                throw new Undeclarable("it goes by `{$relation->getOwnerKeyName()}`, which is not the key");
            }
            $entries[$method . '_' . Str::snake($name)]
                = ['one' => $name, 'by' => $by, 'if' => [$type => $target->getMorphClass()]];
        }
        return $entries;
    }

    private static function isKindOf(object $model, object $other): bool
    {
        return is_a($model, $other::class);
    }

    private function nameOf(Model $related): ?string
    {
        $name = ModelClasses::resource($related);
        $known = $name === null ? null : $this->models[$name] ?? null;
        $isSame = $known !== null && self::isKindOf($related, $known) && $related->getTable() === $known->getTable();
        return $isSame ? $name : null;
    }
}
