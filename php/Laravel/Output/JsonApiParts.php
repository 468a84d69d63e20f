<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;

/**
 * The part of GrantedFields that overrides the methods of a JsonApiResource. Any other resource never calls them.
 *
 * @internal
 * @require-extends JsonResource
 */
trait JsonApiParts
{
    /** @return array<mixed> */
    protected function resolveResourceAttributes(Request $request, string $resourceType): array
    {
        return Rendering::cut($this, $request, fn (): array
            => parent::resolveResourceAttributes($request, $resourceType));
    }

    /** @return array<mixed> */
    protected function resolveResourceLinks(Request $request): array
    {
        return Rendering::cut($this, $request, fn (): array => parent::resolveResourceLinks($request));
    }

    /** @return array<mixed> */
    protected function resolveResourceMetaInformation(Request $request): array
    {
        return Rendering::cut($this, $request, fn (): array => parent::resolveResourceMetaInformation($request));
    }

    protected function compileResourceRelationships(Request $request): void
    {
        if ($this->loadedRelationshipsMap !== null) {
            return;
        }
        $compile = function () use ($request): array {
            $this->loadedRelationshipsMap = null;
            parent::compileResourceRelationships($request);
            return $this->loadedRelationshipIdentifiers;
        };
        $this->loadedRelationshipIdentifiers = Relationships::cut($this, $request, $compile);
    }
}
