<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Eloquent;

use Illuminate\Database\Eloquent\Model;

final class Writer extends Model
{
    public $timestamps = false;
    protected $hidden = ['api_key'];
    protected $casts = ['team_ids' => 'collection'];

    public function blogPosts()
    {
        return $this->hasMany(Story::class);
    }

    public function getShoutAttribute()
    {
        return strtoupper($this->name);
    }
}
