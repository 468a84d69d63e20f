<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\InputException;
use Grant\Laravel\Output\ModelCopy;
use Illuminate\Database\Eloquent\Model;

/**
 * A list of models, sorted into those that one batch can decide.
 *
 * @internal
 */
final class ModelGroups
{
    /**
     * By class and connection. Each model is under a place that is no list's key, so that the extension's results tell
     * which ones they are about.
     *
     * @var array<string, non-empty-array<string, object>>
     */
    public readonly array $groups;

    /** @var array<string, array-key> By place. */
    private readonly array $keys;

    /** @param iterable<array-key, mixed> $models */
    public function __construct(iterable $models)
    {
        [$keys, $groups] = [[], []];
        foreach ($models as $key => $model) {
            $model = ModelCopy::original($model);
            if (!\is_object($model)) {
                throw new InputException('a model must be an object, but ' . get_debug_type($model) . ' was given');
            }
            $place = '#' . \count($keys);
            $keys[$place] = $key;
            $connection = $model instanceof Model ? $model->getConnectionName() : null;
            $groups[$model::class . " $connection"][$place] = $model;
        }
        [$this->keys, $this->groups] = [$keys, $groups];
    }

    /**
     * @template T
     * @param array<array-key, T> $results By place, for some or all of the models.
     * @return array<array-key, T> In the models' order.
     */
    public function underTheirKeys(array $results): array
    {
        $ordered = [];
        foreach (array_intersect_key($this->keys, $results) as $place => $key) {
            $ordered[$key] = $results[$place];
        }
        return $ordered;
    }

    public function isList(): bool
    {
        return array_values($this->keys) === array_keys(array_values($this->keys));
    }
}
