<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\AnonymousResourceCollection;
use Illuminate\Http\Resources\Json\JsonResource;
use Illuminate\Support\Collection;

/**
 * Makes an API resource show the fields that the request's user may view. A denied model is a 403 on its own, and is
 * left out of a collection.
 *
 * It is a trait so that a resource's own toArray() can have the signature of any version of Laravel.
 *
 * @require-extends JsonResource
 */
trait GrantedFields
{
    /** @var array{user: object|null, fields: array<mixed>}|null What collection() has already decided. */
    private ?array $grantDecided = null;

    public static function collection(mixed $resource): AnonymousResourceCollection
    {
        $collection = parent::collection($resource);
        /** @var Collection|null $items Null for a relation that whenLoaded() did not find. */
        $items = $collection->collection;
        /** @var array<self> $resources */
        $resources = $items?->all() ?? [];
        $models = [];
        foreach ($resources as $key => $item) {
            $models["#$key"] = $item->resource;
        }
        /** @var object|null $user */
        $user = Settings::service(Request::class)->user();
        $allowed = (new Authorizer())->accessAll($user, 'view', $models);
        foreach ($resources as $key => $item) {
            if (isset($allowed["#$key"])) {
                $item->grantDecided = ['user' => $user, 'fields' => $allowed["#$key"]];
            } else {
                $items?->offsetUnset($key);
            }
        }
        return $collection;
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
     * The allowed fields, for a toArray() of your own.
     *
     * @return array<mixed>
     * @throws AuthorizationException
     */
    protected function grantedFields(Request $request): array
    {
        /** @var object|null $user */
        $user = $request->user();
        if ($this->grantDecided !== null && $this->grantDecided['user'] === $user) {
            return $this->grantDecided['fields'];
        }
        if ($this->resource === null) {
            return [];
        }
        return (new Authorizer())->accessAll($user, 'view', [$this->resource])[0] ?? throw new AuthorizationException();
    }
}
