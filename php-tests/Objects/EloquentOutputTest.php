<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use App\Boards\Card;
use Carbon\CarbonImmutable;
use DateTimeInterface;
use Grant;
use Grant\Tests\Frameworks\BoardsCase;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Support\Facades\Date;
use PHPUnit\Framework\Attributes\DataProvider;

/** Grant reads plain columns and formats dates by itself. Eloquent is the oracle for both. */
final class EloquentOutputTest extends BoardsCase
{
    private const ROW = ['id' => 7, 'text' => '07', 'number' => 7, 'real' => 1.5, 'none' => null, 'json' => '{"a":1}',
        'created_at' => '2031-06-01 12:00:00', 'updated_at' => null, 'seen' => '2031-01-01 00:30:00'];

    private static function shown($model, $fields = '*')
    {
        $grant = (new Grant())->addRole(P::role('author', ['Row' => [P::allow('any', $fields)]]));
        return (array) $grant->access(['role' => 'author'], $grant->mayAccess('author', 'read', 'Row'), $model);
    }

    private function assertReadAsEloquentReads($model)
    {
        $this->assertSame($model->toArray(), self::shown($model));
        foreach (array_keys($model->getAttributes()) as $column) {
            $this->assertSame(array_intersect_key($model->toArray(), [$column => 0]), self::shown($model, $column));
            $value = $model->$column;
            $test = $value === null ? 'null' : '$user.value';
            $policy = ['records' => "\$resource.$column = $test"];
            $isSame = is_array($value) || (new Grant())->checkPolicy(compact('value'), $policy, $model);
            $this->assertTrue($isSame, $column);
        }
    }

    private static function plain($row = [])
    {
        return (new class extends Model {
        })->newFromBuilder($row + self::ROW);
    }

    public static function setUps()
    {
        return [
            'nothing' => [fn ($model) => $model],
            'casts that keep' => [fn ($model) => $model->mergeCasts(['text' => 'string', 'number' => 'int'])],
            'casts that change' => [fn ($model) => $model->mergeCasts(
                ['text' => 'integer', 'number' => 'string', 'real' => 'int', 'json' => 'array', 'none' => 'bool'],
            )],
            'dates' => [fn ($model) => $model->mergeCasts(['seen' => 'datetime', 'created_at' => 'datetime'])],
            'days' => [fn ($model) => $model->mergeCasts(['seen' => 'date', 'created_at' => 'datetime:Y'])],
            'a key of text' => [fn ($model) => $model->setKeyType('string')],
            'another key' => [fn ($model) => $model->setKeyName('text')],
            'no timestamps' => [fn ($model) => tap($model, fn () => $model->timestamps = false)],
            'another format' => [fn ($model) => $model->setDateFormat('Y-d-m H:i:s')],
            'hidden' => [fn ($model) => $model->makeHidden(['text', 'created_at'])],
            'visible' => [fn ($model) => $model->setVisible(['id', 'text'])->makeHidden('id')],
            'a relation' => [fn ($model) => $model->setRelation('bestFriend', self::plain())->setRelation('no', null)],
        ];
    }

    /** @dataProvider setUps */
    #[DataProvider('setUps')]
    public function testOneInstanceMayDifferFromTheOthersOfItsClass($setUp)
    {
        $this->assertReadAsEloquentReads(self::plain());
        $this->assertReadAsEloquentReads($setUp(self::plain()));
    }

    public function testDatesAreShownAsEloquentShowsThemInEveryZone()
    {
        $dates = ['2031-03-30 02:30:00', '2031-10-26 02:30:00', '2031-11-02 01:30:00', '2031-03-09 02:30:00',
            '1890-01-01 00:00:00', '0001-01-01 00:00:00', '9999-12-31 23:59:59', '2031-06-01', '2031-06-01T12:00:00',
            '2031-06-01 12:00:00.25', '0000-00-00 00:00:00', '2031-02-30 00:00:00', 1900000000];
        try {
            foreach (['UTC', 'Europe/Berlin', 'America/New_York', 'Australia/Lord_Howe', 'Europe/Dublin'] as $zone) {
                date_default_timezone_set($zone);
                foreach ($dates as $date) {
                    $model = self::plain(['created_at' => $date]);
                    $this->assertSame($model->toArray(), self::shown($model), "$date in $zone");
                }
            }
        } finally {
            date_default_timezone_set('UTC');
        }
    }

    public function testAClassThatReadsOrShowsInItsOwnWayIsAsked()
    {
        $models = [
            new class extends Model {
                public function getAttribute($key)
                {
                    return $key === 'text' ? 'own' : parent::getAttribute($key);
                }
            },
            new class extends Model {
                public function getHidden()
                {
                    return ['text'];
                }
            },
            new class extends Model {
                public const CREATED_AT = 'seen';

                protected function serializeDate(DateTimeInterface $date)
                {
                    return $date->format('j M');
                }
            },
        ];
        foreach ($models as $model) {
            $this->assertReadAsEloquentReads($model->newFromBuilder(self::ROW));
        }
        $card = Card::find(1)->append('teaser');
        $this->assertSame($card->toArray(), self::shown($card));
        $this->assertSame(['cents' => null, 'teaser' => 'sec'], self::shown($card, 'cents, teaser'));
    }

    public function testTheApplicationsOwnDatesAreHeeded()
    {
        Date::use(fn ($date) => CarbonImmutable::instance($date)->shiftTimezone('Asia/Tokyo'));
        try {
            $model = (new class extends Model {
            })->newFromBuilder(self::ROW);
            $this->assertSame('2031-06-01T03:00:00.000000Z', self::shown($model)['created_at']);
        } finally {
            Date::useDefault();
        }
    }

    public function testAFieldThatIsNotShownIsNotWorkedOut()
    {
        $model = (new class extends Model {
            public function getTextAttribute()
            {
                throw new \LogicException('it was read');
            }
        })->newFromBuilder(self::ROW);
        $this->assertSame(['id' => 7], self::shown($model, 'id'));
    }
}
