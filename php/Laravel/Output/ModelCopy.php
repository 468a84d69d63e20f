<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use BackedEnum;
use Closure;
use Illuminate\Contracts\Support\Arrayable;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Support\Collection;
use ReflectionClass;
use WeakMap;

/**
 * Copies of a model that serialize to its granted fields alone. They differ in what the other attributes hold.
 *
 * @internal
 */
final class ModelCopy
{
    /** @var WeakMap<Model, Model>|null */
    private static ?WeakMap $originals = null;

    /** @param Closure(Model, string, mixed): mixed $replace Gives a denied attribute's raw value. */
    private function __construct(private readonly Closure $replace, private readonly bool $keepsDeniedRelations)
    {
    }

    /** @param array<mixed> $fields */
    public static function withValues(Model $model, array $fields): Model
    {
        return (new self(static fn (Model $of, string $key, mixed $raw): mixed => $raw, true))->copy($model, $fields);
    }

    /** @param array<mixed> $fields */
    public static function withDecoys(Model $model, array $fields): Model
    {
        return (new self(self::decoy(...), true))->copy($model, $fields);
    }

    /**
     * Only the key stays, since JSON:API cannot name a record without it.
     *
     * @param array<mixed> $fields
     */
    public static function withNulls(Model $model, array $fields): Model
    {
        $replace = static fn (Model $of, string $key, mixed $raw): mixed => $key === $of->getKeyName() ? $raw : null;
        return (new self($replace, false))->copy($model, $fields);
    }

    /**
     * What a copy was made from, which is what decisions are about. Any other value is its own original.
     *
     * @template T
     * @param T $value
     * @return T|Model
     */
    public static function original(mixed $value): mixed
    {
        return $value instanceof Model ? self::$originals[$value] ?? $value : $value;
    }

    /** A name as `!name` matches it. */
    public static function fold(int|string $name): string
    {
        return str_replace('_', '', strtolower((string) $name));
    }

    /**
     * @param array<mixed> $values
     * @return array<mixed>
     */
    public static function byFoldedName(array $values): array
    {
        return array_combine(array_map(self::fold(...), array_keys($values)), $values);
    }

    /** @return list<string> */
    public static function accessors(Model $model): array
    {
        /** @var list<string> */
        return $model->getMutatedAttributes();
    }

    /**
     * The relations that are loaded, at any depth.
     *
     * @param array<int, true> $seen
     */
    public static function countRelations(mixed $value, array &$seen = []): int
    {
        $parts = $value instanceof Model ? $value->getRelations() : ($value instanceof Collection ? $value->all() : []);
        if ($parts === [] || isset($seen[spl_object_id((object) $value)])) {
            return 0;
        }
        $seen[spl_object_id((object) $value)] = true;
        $count = $value instanceof Model ? count($parts) : 0;
        foreach ($parts as $part) {
            $count += self::countRelations($part, $seen);
        }
        return $count;
    }

    /**
     * @param array<mixed> $fields
     * @param array<int, true> $inside The models that lead here, since a child may point back to its parent.
     */
    private function copy(Model $model, array $fields, array $inside = []): Model
    {
        $copy = $model->withoutRelations();
        self::$originals ??= new WeakMap();
        self::$originals[$copy] = $model;
        $attributes = $model->getAttributes();
        foreach (array_diff_key($attributes, $fields) as $key => $raw) {
            $attributes[$key] = ($this->replace)($model, (string) $key, $raw);
        }
        $hidden = array_keys(array_diff_key($attributes + array_flip(self::accessors($model)), $fields));
        $granted = self::byFoldedName($fields);
        foreach (isset($inside[spl_object_id($model)]) ? [] : $model->getRelations() as $name => $related) {
            $shown = $granted[self::fold($name)] ?? null;
            $related = $this->related($related, $shown, $inside + [spl_object_id($model) => true]);
            $copy->setRelation((string) $name, $related);
            if (!array_key_exists(self::fold($name), $granted)) {
                $hidden[] = $name;
            }
        }
        return $copy->setRawAttributes($attributes, true)->makeHidden($hidden);
    }

    /** @param array<int, true> $inside */
    private function related(mixed $related, mixed $shown, array $inside): mixed
    {
        if ($related instanceof Model) {
            $isKept = $shown !== null || $this->keepsDeniedRelations;
            return $isKept ? $this->copy($related, self::fieldsOf($shown), $inside) : null;
        }
        if (!$related instanceof Collection) {
            return $related instanceof Arrayable && $related->toArray() !== $shown ? null : $related;
        }
        // The granted items are in the collection's order, so each is the next model that has its values.
        [$waiting, $kept] = [array_reverse(is_array($shown) ? $shown : []), $related->take(0)];
        foreach ($related as $item) {
            $next = self::fieldsOf(end($waiting));
            if ($waiting !== [] && $item instanceof Model && self::isShownAs($item, $next)) {
                $kept->push($this->copy($item, $next, $inside));
                array_pop($waiting);
            }
        }
        return $kept;
    }

    /**
     * What is shown of a sub-object, which is an object if it went through `^`.
     *
     * @return array<mixed>
     */
    private static function fieldsOf(mixed $shown): array
    {
        return is_object($shown) ? get_object_vars($shown) : (is_array($shown) ? $shown : []);
    }

    /** @param array<mixed> $fields */
    private static function isShownAs(Model $model, array $fields): bool
    {
        $own = $model->attributesToArray();
        $relations = self::byFoldedName($model->getRelations());
        foreach ($fields as $key => $value) {
            $isSame = array_key_exists($key, $own)
                ? json_encode($own[$key]) === json_encode($value)
                : array_key_exists(self::fold($key), $relations);
            if (!$isSame) {
                return false;
            }
        }
        return true;
    }

    /** Another value of the same shape, so that casts and formatting still work on it. */
    private static function decoy(Model $model, string $key, mixed $raw): mixed
    {
        $cast = (string) ($model->getCasts()[$key] ?? '');
        if ($raw === null || str_starts_with($cast, 'encrypted')) {
            return null;
        }
        if (is_subclass_of($cast, BackedEnum::class)) {
            /** @var array<BackedEnum> $cases */
            $cases = (new ReflectionClass($cast))->getConstants();
            return array_values(array_diff(array_column($cases, 'value'), [$raw]))[0] ?? null;
        }
        return match (true) {
            is_bool($raw) => !$raw,
            is_numeric($raw) => (int) ((float) $raw === 0.0),
            !is_string($raw) => null,
            preg_match('/^\d{4}-\d\d-\d\d/', $raw) === 1 => '1971-02-03 04:05:06',
            preg_match('/^[\[{]/', $raw) === 1 => '[]',
            default => $raw === '?' ? '!' : '?',
        };
    }
}
