<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Eloquent;

use Grant\Tests\Objects\Plain\Stage;
use Illuminate\Database\Eloquent\Model;

final class Story extends Model
{
    public $timestamps = false;
    protected $casts = [
        'hidden' => 'boolean',
        'stage' => Stage::class,
        'price' => 'decimal:2',
        'meta' => 'array',
        'due_at' => 'datetime',
    ];

    public function writer()
    {
        return $this->belongsTo(Writer::class);
    }

    public function getBylineAttribute()
    {
        return $this->writer->name;
    }
}
