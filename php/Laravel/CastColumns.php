<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Illuminate\Database\Eloquent\Casts\AsArrayObject;
use Illuminate\Database\Eloquent\Casts\AsCollection;
use Illuminate\Database\Eloquent\Model;

/**
 * What where() must know of a model's casts, so that a list holds the rows that a check of each model would grant.
 *
 * @internal
 */
final class CastColumns
{
    /** The casts that give just what json_decode() does. With an argument, a collection's items are objects. */
    private const JSON = [
        'array',
        'json',
        'json:unicode',
        'object',
        'collection',
        AsArrayObject::class,
        AsCollection::class,
        'Illuminate\Database\Eloquent\Casts\AsFluent',
    ];

    private const ENCRYPTED = '/^(encrypted|Illuminate\\\\.*\\\\AsEncrypted)/';

    private const DATE = '/^(immutable_)?(date|datetime|custom_datetime)(:|$)/i';

    /**
     * The columns that the model gives as dates. A related row's are text in a check too, so only a list needs these.
     *
     * @return array<string, string> As the `$columns` of where().
     */
    public static function dates(Model $model): array
    {
        $columns = [];
        /** @var array<string, mixed> $casts */
        $casts = $model->getCasts() + array_fill_keys(array_filter($model->getDates(), is_string(...)), 'datetime');
        foreach ($casts as $field => $cast) {
            if (is_string($cast) && preg_match(self::DATE, $cast) === 1) {
                $columns[$field] = "$field@";
            }
        }
        return $columns;
    }

    /** @return array<string, string> As the `$columns` of where(). */
    public static function of(Model $model): array
    {
        $columns = [];
        /** @var array<string, mixed> $casts */
        $casts = $model->getCasts();
        foreach ($casts as $field => $cast) {
            if (in_array($cast, self::JSON, true)) {
                $columns[$field] = "{$field}->";
            } elseif (is_string($cast) && preg_match(self::ENCRYPTED, $cast) === 1) {
                $columns[$field] = "$field?";
            }
        }
        return $columns;
    }
}
