<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Grant\Laravel\GrantedFields;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;

/**
 * Stands in a guarded collection for a bare model, or for a resource that lacks GrantedFields.
 *
 * @internal
 */
final class GuardedItem extends JsonResource
{
    use GrantedFields;

    private readonly ?JsonResource $inner;

    public function __construct(mixed $item)
    {
        $this->inner = $item instanceof JsonResource ? $item : null;
        parent::__construct($item instanceof JsonResource ? $item->resource : $item);
    }

    /**
     * @param Request $request
     * @return array<mixed>
     */
    public function toArray(mixed $request): array
    {
        if ($this->inner === null) {
            return $this->grantedFields($request);
        }
        $inner = clone $this->inner;
        $inner->resource = $this->resource;
        return $inner->resolve($request);
    }
}
