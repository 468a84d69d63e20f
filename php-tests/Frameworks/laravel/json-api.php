<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

namespace App\Boards;

use Grant\Laravel\GrantedFields;
use Illuminate\Http\Resources\JsonApi\JsonApiResource;

class CardResource extends JsonApiResource
{
    use GrantedFields;

    public $attributes = ['title', 'notes'];
    public $relationships = ['board' => BoardResource::class];

    public function toMeta($request)
    {
        return ['memo' => $this->notes, 'shout' => strtoupper($this->title)];
    }
}

class BoardResource extends JsonApiResource
{
    use GrantedFields;

    public $relationships = ['cards' => CardResource::class, 'team' => TeamResource::class];
}

class TeamResource extends JsonApiResource
{
    public $attributes = ['name', 'plan'];
}
