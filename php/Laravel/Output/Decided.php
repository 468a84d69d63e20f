<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Grant\Laravel\Authorizer;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;
use WeakMap;

/**
 * What one user may view of an API resource's model. It lives as long as that resource.
 *
 * @internal
 */
final class Decided
{
    /** @var WeakMap<JsonResource, self>|null */
    private static ?WeakMap $byResource = null;

    /** Whether the resource's own code has asked for the fields, and so knows what it adds to them. */
    public bool $isHandedOver = false;

    /** How many relations the model had when it was decided. */
    private readonly int $relations;

    /** @param array<mixed> $fields */
    private function __construct(
        public readonly Page $page,
        public readonly object $model,
        public readonly array $fields,
    ) {
        $this->relations = ModelCopy::countRelations($model);
    }

    /**
     * Decides the resources' models in one batch.
     *
     * @param array<JsonResource> $resources
     * @return array<JsonResource> Those that are granted, under their keys.
     */
    public static function granted(array $resources, Request $request): array
    {
        /** @var object|null $user */
        $user = $request->user();
        self::$byResource ??= new WeakMap();
        $models = [];
        foreach ($resources as $key => $resource) {
            $model = ModelCopy::original($resource->resource);
            /** @var self|null $known */
            $known = self::$byResource[$resource] ?? null;
            if ($known === null || !$known->isAbout($user, $model)) {
                $models["#$key"] = $model;
            }
        }
        if ($models === []) {
            return $resources;
        }
        [$allowed, $page] = [(new Authorizer())->accessAll($user, 'view', $models), new Page($user)];
        foreach ($resources as $key => $resource) {
            if (isset($allowed["#$key"])) {
                $page->add((object) $models["#$key"]);
                self::$byResource[$resource] = new self($page, (object) $models["#$key"], $allowed["#$key"]);
            } elseif (isset($models["#$key"])) {
                unset($resources[$key]);
            }
        }
        return $resources;
    }

    /** Null if the model is denied. */
    public static function of(JsonResource $resource, Request $request): ?self
    {
        $known = self::$byResource[$resource] ?? null;
        if ($known !== null && $known->isAbout($request->user(), $resource->resource)) {
            return $known;
        }
        return self::granted([$resource], $request) === [] ? null : self::$byResource[$resource] ?? null;
    }

    /** @throws AuthorizationException */
    public static function demand(JsonResource $resource, Request $request): self
    {
        return self::of($resource, $request) ?? throw new AuthorizationException();
    }

    /** @return array<mixed> */
    public function handOver(): array
    {
        $this->isHandedOver = true;
        return $this->fields;
    }

    /** A relation that was loaded since is a field that has not been decided. */
    private function isAbout(mixed $user, mixed $model): bool
    {
        return $this->page->user === $user && $this->model === $model
            && $this->relations === ModelCopy::countRelations($model);
    }
}
