<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

use Illuminate\Database\Eloquent\Model;

/**
 * The policy file does not name it.
 *
 * @internal
 * @property int $user_id
 */
final class Invoice extends Model
{
}
