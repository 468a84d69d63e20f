<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\BelongsTo;
use Illuminate\Database\Eloquent\Relations\HasOneOrMany;
use Illuminate\Database\Eloquent\Relations\MorphOneOrMany;
use Illuminate\Database\Eloquent\Relations\MorphTo;
use Illuminate\Support\Str;
use ReflectionClass;
use ReflectionMethod;
use ReflectionNamedType;

/**
 * The record that `can('create', [Task::class, $project])` asks about: a new task of that project.
 *
 * @internal
 */
final class Draft
{
    /**
     * Null if one of the arguments has no place in a record of the class.
     *
     * @param array<mixed> $arguments Parent models, and arrays of attributes.
     */
    public static function of(string $class, array $arguments): ?Model
    {
        if (!is_subclass_of($class, Model::class) || !(new ReflectionClass($class))->isInstantiable()) {
            return null;
        }
        $draft = (new ReflectionClass($class))->newInstance();
        $parents = array_filter($arguments, static fn (mixed $argument): bool => $argument instanceof Model);
        foreach (array_diff_key($arguments, $parents) as $attributes) {
            if (!is_array($attributes) || ($attributes !== [] && array_is_list($attributes))) {
                return null;
            }
            $draft->forceFill($attributes);
        }
        $classes = array_map(get_class(...), $parents);
        if (array_unique($classes) !== $classes) {
            return null;
        }
        foreach ($parents as $parent) {
            if (!self::attach($draft, $parent)) {
                return null;
            }
        }
        return $draft;
    }

    private static function attach(Model $draft, Model $parent): bool
    {
        $upward = self::relations($draft, BelongsTo::class, [Str::camel(class_basename($parent))]);
        $isToParent = static fn (BelongsTo $relation): bool
            => !$relation instanceof MorphTo && is_a($parent, $relation->getRelated()::class);
        $fitting = array_filter($upward, $isToParent);
        $name = Str::camel(class_basename($draft));
        $downward = array_filter(
            self::relations($parent, HasOneOrMany::class, [Str::plural($name), $name]),
            static fn (HasOneOrMany $relation): bool => is_a($draft, $relation->getRelated()::class),
        );
        $byName = $fitting[Str::camel(class_basename($parent))] ?? null;
        if ($byName !== null || count($fitting) === 1) {
            ($byName ?? array_values($fitting)[0])->associate($parent);
            return true;
        }
        $relation = $downward[Str::plural($name)] ?? (count($downward) === 1 ? array_values($downward)[0] : null);
        if ($relation !== null) {
            $draft->setAttribute($relation->getForeignKeyName(), $relation->getParentKey());
            if ($relation instanceof MorphOneOrMany) {
                $draft->setAttribute($relation->getMorphType(), $relation->getMorphClass());
            }
            return true;
        }
        if ($draft->getConnection()->getSchemaBuilder()->hasColumn($draft->getTable(), $parent->getForeignKey())) {
            $draft->setAttribute($parent->getForeignKey(), $parent->getKey());
            return true;
        }
        $morphs = array_filter($upward, static fn (BelongsTo $relation): bool => $relation instanceof MorphTo);
        if ($fitting !== [] || count($morphs) !== 1) {
            return false;
        }
        array_values($morphs)[0]->associate($parent);
        return true;
    }

    /**
     * A model's relations of one kind, by name. Only a method that declares that type or has a likely name is called.
     *
     * @template T of object
     * @param class-string<T> $kind
     * @param list<string> $likely
     * @return array<string, T>
     */
    private static function relations(Model $model, string $kind, array $likely): array
    {
        $found = [];
        foreach ((new ReflectionClass($model))->getMethods(ReflectionMethod::IS_PUBLIC) as $method) {
            $type = $method->getReturnType();
            $isLikely = $type instanceof ReflectionNamedType
                ? is_a($type->getName(), $kind, true)
                : in_array($method->name, $likely, true) && !method_exists(Model::class, $method->name);
            /** @var mixed $relation */
            $relation = $isLikely && $method->getNumberOfRequiredParameters() === 0 ? $method->invoke($model) : null;
            if ($relation instanceof $kind) {
                $found[$method->name] = $relation;
            }
        }
        return $found;
    }
}
