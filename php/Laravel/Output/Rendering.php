<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Closure;
use ErrorException;
use Grant\Exception as GrantException;
use Grant\Laravel\Authorizer;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;
use JsonSerializable;
use Throwable;

/**
 * Cuts what an API resource's own code returns down to what the policy allows.
 *
 * A key that names a denied field is dropped, and one that holds a granted field's value stays. Any other may be a
 * denied field renamed or worked over, so it stays only if it comes out the same with decoys in the denied fields.
 *
 * @internal
 */
final class Rendering
{
    /** @param Closure(): array<mixed> $render */
    private function __construct(private readonly JsonResource $resource, private readonly Closure $render)
    {
    }

    /**
     * @param Closure(): array<mixed> $render Runs the resource's code on its `$resource`.
     * @return array<mixed>
     * @throws AuthorizationException
     */
    public static function cut(JsonResource $resource, Request $request, Closure $render): array
    {
        if ($resource->resource === null) {
            return $render();
        }
        $rendering = new self($resource, $render);
        $before = Decided::demand($resource, $request);
        $before->isHandedOver = false;
        $output = $rendering->on($before->model);
        if ($output === [] || $output === $before->fields) {
            return $output;
        }
        // The code may have loaded relations.
        $decided = Decided::demand($resource, $request);
        $isTrusted = $before->isHandedOver || $decided->isHandedOver;
        return $decided->model instanceof Model
            ? $rendering->cutModel($output, $decided->model, self::fieldsFor($output, $decided), $isTrusted)
            : self::cutObject($output, $decided, $isTrusted);
    }

    /**
     * Runs a resource's code with another model in it.
     *
     * @param Closure(): array<mixed> $render
     * @return array<mixed>
     */
    public static function with(JsonResource $resource, object $model, Closure $render): array
    {
        $isWatched = !array_key_exists('resource', get_object_vars($resource));
        [$own, $resource->resource] = [$resource->resource, $model];
        try {
            return $render();
        } finally {
            $resource->resource = $own;
            if ($isWatched) {
                unset($resource->resource);
            }
        }
    }

    /** @return array<mixed> */
    private function on(object $model): array
    {
        return self::with($this->resource, $model, $this->render);
    }

    /**
     * The granted fields, with the accessors that the output names although the model does not append them.
     *
     * @param array<mixed> $output
     * @return array<mixed>
     */
    private static function fieldsFor(array $output, Decided $decided): array
    {
        /** @var Model $model */
        $model = $decided->model;
        $named = array_diff_key(ModelCopy::byFoldedName($output), ModelCopy::byFoldedName($decided->fields));
        $isUndecided = static fn (string $name): bool => array_key_exists(ModelCopy::fold($name), $named)
            && !$model->hasAppended($name) && !array_key_exists($name, $model->getAttributes());
        $accessors = array_filter(ModelCopy::accessors($model), $isUndecided);
        return $accessors === []
            ? $decided->fields
            : (new Authorizer())->access($decided->page->user, 'view', (clone $model)->append($accessors)) ?? [];
    }

    /**
     * No copy can be made of an arbitrary object, so its resource gets no keys of its own unless it is trusted.
     *
     * @param array<mixed> $output
     * @return array<mixed>
     */
    private static function cutObject(array $output, Decided $decided, bool $isTrusted): array
    {
        $own = self::plain($decided->model);
        $own = is_array($own) ? $own : [];
        return $isTrusted
            ? array_diff_key($output, array_diff_key($own, $decided->fields))
            : array_intersect_key($decided->fields, $output);
    }

    /**
     * @param array<mixed> $output
     * @param array<mixed> $fields
     * @return array<mixed>
     */
    private function cutModel(array $output, Model $model, array $fields, bool $isTrusted): array
    {
        $granted = ModelCopy::byFoldedName($fields);
        $relations = ModelCopy::byFoldedName($model->getRelations());
        $own = ModelCopy::byFoldedName($model->getAttributes() + array_flip(ModelCopy::accessors($model)));
        $denied = array_diff_key($own + $relations, $granted);
        $doubtful = [];
        foreach ($output as $key => $value) {
            $name = ModelCopy::fold($key);
            if (array_key_exists($name, $denied) && !($isTrusted && Items::isGuarded($value))) {
                unset($output[$key]);
            } elseif (isset($relations[$name]) && self::isSame($value, $relations[$name])) {
                $output[$key] = $granted[$name];
            } elseif (!$isTrusted && !Items::isGuarded($value) && !self::isSame($value, $granted[$name] ?? null)) {
                $doubtful[$key] = $value;
            }
        }
        if ($doubtful === [] || ($relations === [] && $denied === [])) {
            return $output;
        }
        $cleared = $this->clear($doubtful, $model, $fields);
        return array_replace(array_diff_key($output, array_diff_key($doubtful, $cleared)), $cleared);
    }

    /**
     * The parts of these values that owe nothing to a denied field.
     *
     * @param array<mixed> $doubtful
     * @param array<mixed> $fields
     * @return array<mixed>
     */
    private function clear(array $doubtful, Model $model, array $fields): array
    {
        $earlier = $this->attempt(ModelCopy::withDecoys($model, $fields), $doubtful);
        $cleared = [];
        foreach (array_intersect_key($doubtful, $earlier) as $key => $value) {
            $cleared += self::isSame($value, $earlier[$key]) ? [$key => $value] : [];
        }
        $left = array_diff_key(array_intersect_key($doubtful, $earlier), $cleared);
        if ($left === []) {
            return $cleared;
        }
        $real = $this->attempt(ModelCopy::withValues($model, $fields), $left);
        return $cleared + self::agreed($real, $earlier, $this->attempt(ModelCopy::withDecoys($model, $fields), $left));
    }

    /**
     * What the resource makes of a copy, under the wanted keys. Code that trips over a decoy clears nothing.
     *
     * @param array<mixed> $wanted
     * @return array<mixed>
     */
    private function attempt(Model $copy, array $wanted): array
    {
        set_error_handler(static fn (int $level, string $message): bool
            => ($level & error_reporting() & E_WARNING) === 0 || throw new ErrorException($message));
        try {
            return array_map(self::plain(...), array_intersect_key($this->on($copy), $wanted));
        } catch (GrantException $failure) {
            throw $failure;
        } catch (Throwable) {
            return [];
        } finally {
            restore_error_handler();
        }
    }

    /**
     * @param array<mixed> $real
     * @param array<mixed> $earlier From decoys, as is `$later`. What differs between the two is random, or a time.
     * @param array<mixed> $later
     * @return array<mixed>
     */
    private static function agreed(array $real, array $earlier, array $later): array
    {
        $kept = [];
        foreach (array_intersect_key($real, $earlier, $later) as $key => $value) {
            if (is_array($value) && is_array($earlier[$key]) && is_array($later[$key])) {
                $kept[$key] = self::agreed($value, $earlier[$key], $later[$key]);
            } elseif (self::isSame($value, $later[$key]) || !self::isSame($earlier[$key], $later[$key])) {
                $kept[$key] = $later[$key];
            }
        }
        return array_is_list($real) ? array_values($kept) : $kept;
    }

    /** Whether two values give the same output. Two resources that cut their own count as the same. */
    private static function isSame(mixed $one, mixed $other): bool
    {
        [$one, $other] = [self::plain($one), self::plain($other)];
        if (is_array($one) && is_array($other)) {
            return array_keys($one) === array_keys($other)
                && !in_array(false, array_map(self::isSame(...), $one, $other), true);
        }
        return $one === $other || (Items::isGuarded($one) && Items::isGuarded($other));
    }

    /** A value as JSON will have it, but for the resources that cut their own output. */
    private static function plain(mixed $value): mixed
    {
        return match (true) {
            is_array($value) => array_map(self::plain(...), $value),
            !is_object($value), Items::isGuarded($value) => $value,
            $value instanceof JsonSerializable => self::plain($value->jsonSerialize()),
            default => json_decode(json_encode($value, JSON_THROW_ON_ERROR), true),
        };
    }
}
