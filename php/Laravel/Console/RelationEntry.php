<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use BackedEnum;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\BelongsTo;
use Illuminate\Database\Eloquent\Relations\BelongsToMany;
use Illuminate\Database\Eloquent\Relations\HasMany;
use Illuminate\Database\Eloquent\Relations\MorphMany;
use Illuminate\Database\Eloquent\Relations\MorphToMany;
use Illuminate\Database\Eloquent\Relations\Relation;

/**
 * An Eloquent relation as an entry of `relations`. One that would lead to other rows there is refused.
 *
 * @internal
 */
final class RelationEntry
{
    /**
     * @return array<string, mixed>
     * @throws Undeclarable
     */
    public static function of(Relation $relation, string $target): array
    {
        [$own, $related] = [$relation->getParent(), $relation->getRelated()];
        if ($own->getConnection()->getName() !== $related->getConnection()->getName()) {
            throw new Undeclarable('it leads to another connection');
        }
        if ($relation instanceof BelongsTo) {
            self::demandKey($related, $relation->getOwnerKeyName());
            self::conditions($relation, null);
            return ['one' => $target, 'by' => $relation->getForeignKeyName()];
        }
        if ($relation instanceof HasMany || $relation instanceof MorphMany) {
            self::demandKey($own, $relation->getLocalKeyName());
            $type = $relation instanceof MorphMany ? [$relation->getMorphType() => $relation->getMorphClass()] : [];
            $if = $type + self::conditions($relation, $related->getTable());
            return ['many' => $target, 'by' => $relation->getForeignKeyName()] + ($if === [] ? [] : ['if' => $if]);
        }
        if ($relation instanceof BelongsToMany) {
            self::demandKey($own, $relation->getParentKeyName());
            self::demandKey($related, $relation->getRelatedKeyName());
            $type = $relation instanceof MorphToMany ? [$relation->getMorphType() => $relation->getMorphClass()] : [];
            $if = $type + self::conditions($relation, $relation->getTable());
            return [
                'many' => $target,
                'through' => self::table($own, $relation->getTable()),
                'by' => $relation->getForeignPivotKeyName(),
                'to' => $relation->getRelatedPivotKeyName(),
            ] + ($if === [] ? [] : ['if' => $if]);
        }
        throw new Undeclarable('the policy has no relation of the kind ' . class_basename($relation));
    }

    /** A table's name as the database has it. */
    public static function table(Model $model, string $table): string
    {
        $dot = strrpos($table, '.');
        return substr_replace($table, $model->getConnection()->getTablePrefix(), $dot === false ? 0 : $dot + 1, 0);
    }

    private static function demandKey(Model $model, string $column): void
    {
        if ($column !== $model->getKeyName()) {
            throw new Undeclarable("it goes by `$column`, which is not the key");
        }
    }

    /**
     * The values that the relation's method asks of the row that holds the foreign key.
     *
     * @param string|null $table That row's table; null if it may ask for none.
     * @return array<string, mixed>
     */
    public static function conditions(Relation $relation, ?string $table): array
    {
        $query = $relation->getQuery()->getQuery();
        $isLinked = $relation instanceof BelongsToMany;
        $isReshaped = count($query->joins ?: []) > (int) $isLinked || $relation->getQuery()->removedScopes() !== []
            || array_filter([$query->limit, $query->offset, $query->groups, $query->havings, $query->unions]) !== [];
        $values = [];
        /** @var array{type: string, boolean: string, column?: mixed, operator?: string, value?: mixed} $where */
        foreach ($query->wheres as $where) {
            $column = is_string($where['column'] ?? null) ? $where['column'] : '';
            $isOnTable = str_contains($column, '.') ? str_starts_with($column, "$table.") : !$isLinked;
            $column = substr((string) strrchr(".$column", '.'), 1);
            $value = $where['value'] ?? null;
            $value = $value instanceof BackedEnum ? $value->value : $value;
            $isEquality = $where['type'] === 'Null'
                || ($where['type'] === 'Basic' && ($where['operator'] ?? null) === '=' && is_scalar($value));
            $isReshaped = $isReshaped || $table === null || !$isOnTable || !$isEquality || $where['boolean'] !== 'and'
                || preg_match('/^\w+$/D', $column) !== 1 || array_key_exists($column, $values);
            $values[$column] = $value;
        }
        return $isReshaped ? throw new Undeclarable('its query has conditions of its own') : $values;
    }
}
