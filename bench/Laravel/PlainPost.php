<?php

declare(strict_types=1);

namespace Grant\Bench\Laravel;

use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;

/**
 * @internal
 * @property int $id
 * @property int $user_id
 * @property string $title
 * @property string $status
 * @property \DateTimeInterface $created_at
 */
final class PlainPost extends JsonResource
{
    /**
     * @param Request $request
     * @return array<string, mixed>
     */
    public function toArray(mixed $request): array
    {
        return [
            'id' => $this->id,
            'user_id' => $this->user_id,
            'title' => $this->title,
            'status' => $this->status,
            'created_at' => $this->created_at,
        ];
    }
}
