<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

/** @internal */
final class OwnerPolicy
{
    public function update(User $user, Post|Invoice $model): bool
    {
        return $user->role === 'author' && $model->user_id === $user->id;
    }
}
