<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Laravel\Output\Decided;
use Grant\Laravel\Output\Items;
use Grant\Laravel\Output\JsonApiParts;
use Grant\Laravel\Output\Rendering;
use Grant\Laravel\Output\WatchesResource;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\AnonymousResourceCollection;
use Illuminate\Http\Resources\Json\JsonResource;

/**
 * Makes an API resource, or a collection of them, show only what the request's user may view, whatever its toArray()
 * returns. A denied model is a 403 on its own, and is left out of a collection.
 *
 * It is a trait so that a resource's own toArray() can have the signature of any version of Laravel.
 *
 * @require-extends JsonResource
 */
trait GrantedFields
{
    use JsonApiParts;
    use WatchesResource;

    public function __construct(mixed $resource, mixed ...$more)
    {
        parent::__construct($resource, ...$more);
        $this->watchResource();
        // A collection passes each item its key as well.
        if (!Items::decide($this) && count($more) === 1) {
            Items::decideOnceCollected();
        }
    }

    public static function collection(mixed $resource): AnonymousResourceCollection
    {
        $collection = parent::collection($resource);
        Items::decide($collection);
        return $collection;
    }

    /**
     * It declares no return type, since Laravel's has none and a subclass may override it.
     *
     * @param Request|null $request
     * @return array<mixed>
     * @mago-expect analysis:missing-return-type
     */
    public function resolve(mixed $request = null)
    {
        $request ??= Settings::service(Request::class);
        // The items of a collection cut their own output, and JSON:API's is cut part by part.
        return Items::decide($this, $request) || method_exists($this, 'toRelationships')
            ? parent::resolve(...func_get_args())
            : Rendering::cut($this, $request, fn (): array => parent::resolve($request));
    }

    /**
     * @param Request $request
     * @return array<mixed>
     */
    public function toArray(mixed $request): array
    {
        return $this->grantedFields($request);
    }

    /**
     * The allowed fields, for a toArray() of your own. The keys that it adds to them are then shown as they are.
     *
     * @return array<mixed>
     * @throws AuthorizationException
     */
    protected function grantedFields(Request $request): array
    {
        if (Items::decide($this, $request)) {
            /** @var array<mixed> */
            return parent::toArray($request);
        }
        return $this->resource === null ? [] : Decided::demand($this, $request)->handOver();
    }

    /**
     * What the request's user can do to the model, as `['update' => true]`. A collection finds it for all in one batch.
     *
     * @return array<string, bool>
     * @throws AuthorizationException
     */
    protected function grantedAbilities(Request $request, string ...$abilities): array
    {
        $decided = Decided::demand($this, $request);
        return $decided->page->abilities($decided->model, array_values($abilities));
    }
}
