<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

namespace App\Boards;

use Grant\Laravel\Grantable;
use Grant\Laravel\GrantedFields;
use Illuminate\Database\Eloquent\Casts\AsArrayObject;
use Illuminate\Database\Eloquent\Casts\Attribute;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\MorphTo;
use Illuminate\Database\Eloquent\SoftDeletes;
use Illuminate\Foundation\Auth\User;
use Illuminate\Http\Resources\Json\JsonResource;
use Illuminate\Http\Resources\Json\ResourceCollection;

abstract class Row extends Model
{
    use Grantable;

    public $timestamps = false;
    protected $guarded = [];
}

class Member extends User
{
    public $timestamps = false;
    protected $guarded = [];

    public function team()
    {
        return $this->belongsTo(Team::class);
    }
}

class Team extends Row
{
}

class Board extends Row
{
    public function team()
    {
        return $this->belongsTo(Team::class);
    }

    public function cards()
    {
        return $this->hasMany(Card::class);
    }
}

enum Size: string
{
    case Small = 'small';
    case Large = 'large';
}

class Card extends Row
{
    use SoftDeletes;

    public static $mutations = 0;
    protected $hidden = ['token'];
    protected $casts = [
        'options' => 'array',
        'labels' => AsArrayObject::class,
        'pinned' => 'boolean',
        'due_at' => 'datetime',
        'size' => Size::class,
    ];

    public function board()
    {
        return $this->belongsTo(Board::class);
    }

    /** Its key has the relation's own name. */
    public function reviewer()
    {
        return $this->belongsTo(Member::class, 'reviewer');
    }

    public function setPlanAttribute($plan)
    {
        $this->attributes['plan'] = strtolower($plan);
    }

    /** It gives another result each time that it is applied. */
    public function setCodeAttribute($code)
    {
        self::$mutations++;
        $this->attributes['code'] = "#$code";
    }

    /** Input that is no column. */
    public function setGiftAttribute($to)
    {
        $this->attributes['owner_id'] = $to;
    }

    public function getLinkAttribute($path)
    {
        return $path === null ? null : "https://example.invalid/$path";
    }

    public function getTeaserAttribute()
    {
        return substr($this->notes, 0, 3);
    }

    public function getIsDoneAttribute()
    {
        return $this->state === 'done';
    }

    protected function cents(): Attribute
    {
        return new Attribute(fn ($raw) => $raw === null ? null : $raw / 100, fn ($price) => (int) round($price * 100));
    }

    protected function teamName(): Attribute
    {
        return new Attribute(fn () => $this->board->team->name);
    }
}

class SecretCard extends Card
{
    protected $table = 'cards';
}

class Remark extends Row
{
    public function subject(): MorphTo
    {
        return $this->morphTo();
    }
}

/** A resource whose toArray() a test supplies. */
class Shaped extends JsonResource
{
    use GrantedFields;

    public static $body;

    public function toArray($request): array
    {
        return self::$body === null ? parent::toArray($request) : self::$body->call($this, $request);
    }
}

class Unguarded extends JsonResource
{
}

class ShapedCollection extends ResourceCollection
{
}

class GuardedCollection extends ResourceCollection
{
    use GrantedFields;
}

class UnguardedCollection extends ResourceCollection
{
    use GrantedFields;

    public function toArray($request): array
    {
        return ['data' => $this->collection, 'count' => $this->count()];
    }
}
