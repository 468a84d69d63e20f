<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

use Illuminate\Foundation\Auth\User as Authenticatable;

/**
 * @internal
 * @property int $id
 * @property string $role
 */
final class User extends Authenticatable
{
    public static function author(int $id): self
    {
        $user = new self();
        $user->exists = true;
        $user->setRawAttributes(['id' => $id, 'role' => 'author'], true);
        return $user;
    }
}
