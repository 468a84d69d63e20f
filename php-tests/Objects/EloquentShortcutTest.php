<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Carbon\Carbon;
use Grant\Tests\Frameworks\LaravelCase;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\RandomModels as R;
use Illuminate\Database\Eloquent\Model;
use ReflectionClass;
use Throwable;

/** Reading a model off its properties gives what asking Eloquent gives. GRANT_SEED and GRANT_ROUNDS vary the run. */
final class EloquentShortcutTest extends LaravelCase
{
    private const THROWN = 'an exception';

    protected function tearDown(): void
    {
        self::beStrict(false);
        Carbon::setTestNow();
        date_default_timezone_set('UTC');
        parent::tearDown();
    }

    private static function beStrict($isStrict)
    {
        method_exists(Model::class, 'shouldBeStrict')
            ? Model::shouldBeStrict($isStrict)
            : Model::preventLazyLoading($isStrict);
    }

    private static function outcome($work)
    {
        try {
            return serialize($work());
        } catch (Throwable) {
            return self::THROWN;
        }
    }

    /** By name, functions that each ask one thing about a model. */
    private static function questions()
    {
        [$column, $other] = [R::pick([...R::COLUMNS, 'extra']), R::pick(R::COLUMNS)];
        $test = R::pick(['= 7/i', '= 7', '= 07', '= null', '= true', '< $now', '= 2031-06-01 12:00:00']);
        $questions = [
            "the record's $column $test" => fn ($model) => P::truth("\$resource.$column $test", $model),
            "the user's $column $test" => fn ($model) => P::truth("\$user.it.$column $test", [], ['it' => $model]),
        ];
        foreach (['*', "*, !$other", "$column, $other", 'id, friend, extra, created_at'] as $fields) {
            $questions["the fields $fields"] = fn ($model) => P::read(P::member([P::allow('any', $fields)]), $model);
        }
        return $questions;
    }

    private static function model($class, $row, $isLazy)
    {
        $model = (new $class())->newFromBuilder($row);
        return $isLazy ? (new ReflectionClass($class))->newLazyProxy(fn () => $model) : $model;
    }

    public function testGeneratedModelsAreReadAlikeOnBothPaths()
    {
        // An empty date is read as the present.
        Carbon::setTestNow('2030-01-01');
        [$first, $answers] = [(int) (getenv('GRANT_SEED') ?: 1), []];
        for ($seed = $first; $seed < $first + (int) (getenv('GRANT_ROUNDS') ?: 150); $seed++) {
            mt_srand($seed);
            self::beStrict(mt_rand(0, 3) === 0);
            date_default_timezone_set(R::pick(['UTC', 'Europe/Berlin']));
            [$story, $class, $twin] = R::classes();
            [$row, $isLazy] = [R::row(), mt_rand(0, 9) === 0 && PHP_VERSION_ID >= 80400];
            $models = [self::model($class, $row, $isLazy), self::model($twin, $row, $isLazy)];
            $story = "seed $seed\n$story\n" . json_encode($row);
            for ($step = 0; $step < 4; $step++) {
                foreach (self::questions() as $name => $ask) {
                    [$short, $ordinary] = array_map(fn ($model) => self::outcome(fn () => $ask($model)), $models);
                    // Eloquent works out every field, and may trip over one that nobody is to see.
                    if ($ordinary !== self::THROWN || preg_match('/^the fields \w/', $name) !== 1) {
                        $this->assertSame($ordinary, $short, "$story\n$name");
                        $answers[$short] = true;
                    }
                }
                [$words, $change] = R::change();
                array_map(fn ($model) => self::outcome(fn () => (bool) $change($model)), $models);
                $story .= "\n$words";
            }
        }
        $this->assertGreaterThan(100, count($answers));
    }
}
