<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Grant\Laravel\Authorizer;

/**
 * The models of API resources that were decided together, whose abilities are then found together too.
 *
 * @internal
 */
final class Page
{
    /** @var array<string, array<array-key, array<string, bool>>> By the abilities asked for, and the model's id. */
    private array $answers = [];

    /** @var array<int, object> By id. */
    private array $models = [];

    public function __construct(public readonly ?object $user)
    {
    }

    public function add(object $model): void
    {
        $this->models[spl_object_id($model)] = $model;
    }

    /**
     * @param list<string> $abilities
     * @return array<string, bool>
     */
    public function abilities(object $model, array $abilities): array
    {
        $all = $this->answers[serialize($abilities)]
            ??= (new Authorizer())->abilities($this->user, $abilities, $this->models);
        return $all[spl_object_id($model)];
    }
}
