<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

use Grant\Laravel\Grantable;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Eloquent\Model;

/**
 * @internal
 * @property int $user_id
 */
final class Post extends Model
{
    use Grantable;

    public static function listFor(User $user): Builder
    {
        /** @var Builder */
        return self::query()->scopes(['grantedTo' => [$user]]);
    }
}
