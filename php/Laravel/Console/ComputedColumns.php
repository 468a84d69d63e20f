<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Inspector;
use Grant\Laravel\CastColumns;
use Illuminate\Database\Eloquent\Model;

/**
 * The columns that a check reads through the model's own code, and a list as they are stored.
 *
 * @internal
 */
final class ComputedColumns
{
    /** @return list<array{message: string}> */
    public static function warnings(Inspector $inspector): array
    {
        $warnings = [];
        foreach (ModelClasses::all() as $model) {
            $resource = ModelClasses::resource($model);
            $isListed = $resource !== null && method_exists($model, 'scopeGrantedTo');
            foreach ($isListed ? self::fieldsRead($inspector, $resource) : [] as $field) {
                if (self::isComputed($model, $field) && self::isColumn($model, $field)) {
                    $warnings[] = ['message' => "resource `$resource`: a check reads `$field` through an accessor or a "
                        . 'cast of ' . $model::class . ', and grantedTo() as it is stored, so the two may disagree'];
                }
            }
        }
        return $warnings;
    }

    /** @return array<string> */
    private static function fieldsRead(Inspector $inspector, string $resource): array
    {
        $policies = array_merge(...array_column($inspector->roles(), 'policies'));
        $isOnIt = static fn (array $entry): bool => in_array($entry['resource'] ?? null, [$resource, '*'], true);
        $conditions = [
            ...array_column(array_filter($policies, $isOnIt), 'records'),
            ...array_column(array_filter($inspector->requirements(), $isOnIt), 'condition'),
        ];
        $found = [];
        preg_match_all('/\bresource\.(\w+)/', implode("\n", $conditions), $found);
        return array_unique($found[1]);
    }

    private static function isComputed(Model $model, string $field): bool
    {
        $cast = explode(':', (string) ($model->getCasts()[$field] ?? ''))[0];
        $isOwnCast = str_contains($cast, '\\') && !enum_exists($cast) && !isset(CastColumns::of($model)[$field]);
        return $isOwnCast || in_array($field, $model->getMutatedAttributes(), true);
    }

    private static function isColumn(Model $model, string $field): bool
    {
        return $model->getConnection()->getSchemaBuilder()->hasColumn($model->getTable(), $field);
    }
}
