<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Carbon\Carbon;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Capsule\Manager;
use Illuminate\Database\Eloquent\Model;
use ReflectionClass;
use Throwable;

/** Random questions about a random Eloquent model and its twin, with changes in between. */
final class ModelGame
{
    private const THROWN = 'an exception';

    /** For each question, its story, what the model gave and what its twin gave. */
    public static function playBothWays($seed, Folder $folder)
    {
        [$zone, $reporting] = [date_default_timezone_get(), error_reporting(E_ALL & ~E_DEPRECATED)];
        require_once 'Illuminate/autoload.php';
        $database = new Manager();
        $database->addConnection(['driver' => 'sqlite', 'database' => ':memory:']);
        $database->bootEloquent();
        // An empty date is read as the present.
        Carbon::setTestNow('2030-01-01');
        try {
            return iterator_to_array(self::play($seed, $folder), false);
        } finally {
            self::beStrict(false);
            Model::unsetConnectionResolver();
            Carbon::setTestNow();
            date_default_timezone_set($zone);
            error_reporting($reporting);
        }
    }

    private static function play($seed, $folder)
    {
        mt_srand($seed);
        self::beStrict(mt_rand(0, 3) === 0);
        date_default_timezone_set(RandomModels::pick(['UTC', 'Europe/Berlin']));
        [$story, $class, $twin] = RandomModels::classes($folder);
        [$row, $isLazy] = [RandomModels::row(), mt_rand(0, 9) === 0 && PHP_VERSION_ID >= 80400];
        $models = [self::model($class, $row, $isLazy), self::model($twin, $row, $isLazy)];
        $story = "seed $seed\n$story\n" . json_encode($row);
        for ($step = 0; $step < 4; $step++) {
            foreach (self::questions() as $name => $ask) {
                [$short, $long] = array_map(fn ($model) => self::outcome(fn () => $ask($model)), $models);
                // Eloquent works out every field, and may trip over one that nobody is to see.
                if ($long !== self::THROWN || preg_match('/^the fields \w/', $name) !== 1) {
                    yield ["$story\n$name", $short, $long];
                }
            }
            [$words, $change] = RandomModels::change();
            array_map(fn ($model) => self::outcome(fn () => (bool) $change($model)), $models);
            $story .= "\n$words";
        }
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
        $column = RandomModels::pick([...RandomModels::COLUMNS, 'extra']);
        $other = RandomModels::pick(RandomModels::COLUMNS);
        $test = RandomModels::pick(['= 7/i', '= 7', '= 07', '= null', '= true', '< $now', '= 2031-06-01 12:00:00']);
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
}
