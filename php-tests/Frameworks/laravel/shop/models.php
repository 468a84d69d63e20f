<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

namespace App\Shop;

use Grant\Laravel\Grantable;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\BelongsTo;
use Illuminate\Database\Eloquent\SoftDeletes;
use LogicException;

abstract class Row extends Model
{
    use Grantable;
}

class Shop extends Row
{
    use SoftDeletes;

    protected $primaryKey = 'code';
    protected $casts = ['settings' => 'array', 'iban' => 'encrypted'];

    public function products()
    {
        return $this->hasMany(Product::class);
    }

    public function offers()
    {
        // Only these are shown in the window.
        return $this->hasMany(Product::class)->where('reduced', 1)->whereNull('products.sold_at');
    }

    public function bargains()
    {
        return $this->hasMany(Product::class)->where('price', '<', 5);
    }

    public function flagship()
    {
        return $this->hasOne(Product::class);
    }

    public function reviews()
    {
        return $this->morphMany(Review::class, 'subject');
    }

    public function close()
    {
        throw new LogicException('a method that is no relation was called');
    }

    public function clear()
    {
        $this->close();
        return $this->hasMany(Product::class)->delete();
    }
}

class Product extends Row
{
    public function shop(): BelongsTo
    {
        return $this->belongsTo(Shop::class);
    }

    public function getNameAttribute($name)
    {
        return ucfirst($name);
    }

    public function formerShop(): BelongsTo
    {
        return $this->shop()->withTrashed();
    }

    public function namesake()
    {
        return $this->belongsTo(Shop::class, 'name', 'name');
    }

    public function tags()
    {
        return $this->morphToMany(Tag::class, 'taggable')->wherePivot('approved', 1);
    }

    public function reviews()
    {
        return $this->morphMany(Review::class, 'subject');
    }
}

class Tag extends Row
{
    protected static function booted()
    {
        static::addGlobalScope('visible', fn ($query) => $query->where('visible', 1));
    }
}

class Review extends Row
{
    public function subject()
    {
        return $this->morphTo();
    }
}
