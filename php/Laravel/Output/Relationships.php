<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Closure;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;

/**
 * The `relationships` of a JSON:API resource, from which Laravel also makes `included`.
 *
 * @internal
 */
final class Relationships
{
    /**
     * @param Closure(): array<mixed> $compile Loads the requested relations, and lists their records.
     * @return array<mixed>
     */
    public static function cut(JsonResource $resource, Request $request, Closure $compile): array
    {
        /** @var mixed $model */
        $model = ModelCopy::original($resource->resource);
        // The first run only loads, so that the decision sees all that was asked for.
        if (!$model instanceof Model || Rendering::with($resource, $model, $compile) === []) {
            return [];
        }
        $fields = Decided::of($resource, $request)->fields ?? [];
        $granted = ModelCopy::byFoldedName($fields);
        return array_filter(
            Rendering::with($resource, ModelCopy::withNulls($model, $fields), $compile),
            static fn (int|string $name): bool => array_key_exists(ModelCopy::fold($name), $granted),
            ARRAY_FILTER_USE_KEY,
        );
    }
}
