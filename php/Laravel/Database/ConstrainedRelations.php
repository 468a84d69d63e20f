<?php

declare(strict_types=1);

namespace Grant\Laravel\Database;

use Illuminate\Database\Eloquent\Model;
use WeakMap;

/**
 * The relations that a condition must load afresh, since an eager load has chosen their rows. The extension asks once
 * this class is loaded.
 *
 * A relation is doubted on all models of a class while one that was so loaded lives, which covers that one's copies.
 *
 * @internal
 */
final class ConstrainedRelations
{
    /** @var array<string, array<string, WeakMap<Model, true>>> By class and relation. */
    private static array $holders = [];

    /** @param array<Model> $models */
    public static function add(string $relation, array $models): void
    {
        foreach ($models as $model) {
            $holders = self::$holders[$model::class][$relation] ??= new WeakMap();
            $holders[$model] = true;
        }
    }

    /** @return list<string> */
    public static function of(Model $model): array
    {
        $isDoubted = static fn (WeakMap $holders, string $relation): bool
            => count($holders) > 0 && $model->exists && $model->relationLoaded($relation);
        return array_keys(array_filter(self::$holders[$model::class] ?? [], $isDoubted, ARRAY_FILTER_USE_BOTH));
    }
}
