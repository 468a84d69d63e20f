<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Grant\Laravel\GrantedFields;
use Grant\Laravel\OnRelease;
use Grant\Laravel\Settings;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;
use Illuminate\Http\Resources\Json\ResourceCollection;
use Illuminate\Pagination\AbstractCursorPaginator;
use Illuminate\Pagination\AbstractPaginator;
use Illuminate\Support\Collection;
use Illuminate\Support\HigherOrderCollectionProxy;

/**
 * The items of a resource collection, with the denied ones left out.
 *
 * @internal
 */
final class Items extends Collection
{
    /** From an item's constructor to the collectResource() that asked for it, with room for overrides. */
    private const FRAMES = 12;

    /** Leaves the denied items out of a collection. False for a resource that is none. */
    public static function decide(JsonResource $collection, ?Request $request = null): bool
    {
        if (!$collection instanceof ResourceCollection) {
            return false;
        }
        /** @var Collection|null $collected Null for a relation that whenLoaded() did not find. */
        $collected = $collection->collection;
        if ($collected === null) {
            return true;
        }
        $items = array_map(
            static fn (mixed $item): JsonResource
                => $item instanceof JsonResource && self::isGuarded($item) ? $item : new GuardedItem($item),
            $collected->all(),
        );
        $granted = Decided::granted($items, $request ?? Settings::service(Request::class));
        $collection->collection = new self(array_is_list($items) ? array_values($granted) : $granted);
        /** @var mixed $source */
        $source = $collection->resource;
        if ($source instanceof AbstractPaginator || $source instanceof AbstractCursorPaginator) {
            $source->setCollection($collection->collection);
        } else {
            $collection->resource = $collection->collection;
        }
        return true;
    }

    /** For an item's constructor. The collection that makes it may be a class that knows nothing of Grant. */
    public static function decideOnceCollected(): void
    {
        /** @var list<array{function: string, object?: object}> $frames */
        $frames = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT | DEBUG_BACKTRACE_IGNORE_ARGS, self::FRAMES);
        foreach ($frames as $frame) {
            $collection = $frame['object'] ?? null;
            if ($collection instanceof ResourceCollection && $frame['function'] === 'collectResource') {
                // Laravel is about to put the items there.
                /** @mago-expect analysis:redundant-null-coalesce */
                $collection->collection ??= new OnRelease($collection, self::decide(...));
                return;
            }
        }
    }

    /** Whether a value cuts its own output. */
    public static function isGuarded(mixed $value): bool
    {
        /** @var array<string, bool> $classes */
        static $classes = [];
        return match (true) {
            $value instanceof ResourceCollection => $value->collection instanceof self,
            $value instanceof JsonResource
                => $classes[$value::class] ??= isset(class_uses_recursive($value)[GrantedFields::class]),
            default => false,
        };
    }

    /**
     * Older versions of Laravel show the items by `->map->toArray()`, which would go round their resolve().
     *
     * @param string $key
     */
    public function __get(mixed $key): mixed
    {
        return $key !== 'map' ? parent::__get($key) : new class ($this, 'map') extends HigherOrderCollectionProxy {
            public function toArray(?Request $request = null): mixed
            {
                $show = static fn (mixed $item): mixed
                    => $item instanceof JsonResource ? $item->resolve($request) : collect([$item])->toArray()[0];
                return $this->collection->map($show);
            }
        };
    }
}
