<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

use Grant\Laravel\GrantedFields;
use Illuminate\Http\Resources\Json\JsonResource;

/** @internal */
final class GrantedPost extends JsonResource
{
    use GrantedFields;
}
