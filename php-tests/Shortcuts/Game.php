<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Closure;
use Grant\Actor;
use Grant\Tests\Support\Folder;
use ReflectionClass;
use stdClass;
use Throwable;

/**
 * Random checks on random records, with changes in between. A seed is played twice: once with Grant free to take its
 * shortcuts, and once the long way, where calls carry a connection's settings, getters are padded and properties are
 * references.
 */
final class Game
{
    public static $steps = 0;
    private static $log;
    private static $games = 0;

    private $dice;
    private $namespace;
    private $references = [];
    private $objects = [];

    /** For each way, what every call returned, threw or warned of, and which of the application's code it ran. */
    public static function playBothWays($seed, Folder $folder)
    {
        set_error_handler(fn ($level, $text) => self::heard($text, true));
        try {
            return [(new self($seed, false))->play($folder), (new self($seed, true))->play($folder)];
        } finally {
            restore_error_handler();
        }
    }

    public static function heard($what, $value)
    {
        self::$log[] = $what;
        return $value;
    }

    private function __construct($seed, private $isLong)
    {
        $this->dice = new Dice($seed);
        $this->namespace = 'Family' . self::$games++;
    }

    private function play($folder)
    {
        $source = (new RandomClasses($this->dice, $this->isLong))->source($this->namespace);
        file_put_contents($file = "$folder->path/$this->namespace.php", $source);
        require $file;
        $grant = (new RandomPolicy($this->dice))->load();
        // No policy here has SQL, so nothing connects.
        $connection = $this->isLong ? [['socket' => "$folder->path/unused"]] : [];
        $records = $this->dice->several(8, 8, fn () => $this->record(2));
        $transcript = [];
        for ($turn = 0; $turn < 150; $turn++) {
            $this->objects && $this->dice->oneIn(3) && $this->change($this->dice->of($this->objects), 1);
            [$user, $record] = [$this->dice->of($records), $this->dice->of($records)];
            $roles = $this->dice->of(RandomPolicy::ROLES);
            $user = $this->dice->oneIn(3) ? new Actor($user, $this->dice->of([$roles, ['r3', $roles]])) : $user;
            $permission = $grant->mayAccess($roles, 'read', 'Article');
            $transcript[] = $this->outcome(fn () => $grant->can($user, 'read', 'Article', $record, ...$connection));
            $transcript[] = $this->outcome(fn () => $grant->access($user, $permission, $record, ...$connection));
        }
        return $transcript;
    }

    private function outcome($call)
    {
        self::$log = [];
        try {
            $result = self::describe($call());
        } catch (Throwable $thrown) {
            $result = $thrown::class . ": {$thrown->getMessage()}";
        }
        return str_replace($this->namespace, '', implode(' / ', [$result, ...self::$log]));
    }

    private static function describe($value, $depth = 0)
    {
        if ($depth < 6 && (is_array($value) || $value instanceof stdClass)) {
            $entries = array_map(fn ($entry) => self::describe($entry, $depth + 1), (array) $value);
            return gettype($value) . '(' . urldecode(http_build_query($entries)) . ')';
        }
        return is_scalar($value) || $value instanceof Colour ? var_export($value, true) : get_debug_type($value);
    }

    private function record($depth)
    {
        $kind = $this->dice->of(['array', 'array', 'stdClass', 'C0', 'C0', 'C1', 'C2']);
        if ($kind[0] === 'C') {
            return $this->objects[] = $this->instance("$this->namespace\\$kind", $depth);
        }
        $fields = [];
        foreach ([...RandomClasses::FIELDS, $this->dice->of(['A', 'other', 'other', 0])] as $field) {
            $this->dice->oneIn($field === 'role' ? 2 : 10) || $fields[$field] = $this->value($field, $depth);
        }
        $field = $this->dice->of(RandomClasses::FIELDS);
        $this->dice->oneIn(8) && isset($fields[$field]) && $this->references[] = &$fields[$field];
        return $kind === 'array' ? $fields : $this->objects[] = (object) $fields;
    }

    private function instance($class, $depth)
    {
        $object = new $class();
        foreach (['C0', 'C1', 'C2'] as $scope) {
            foreach (RandomClasses::FIELDS as $field) {
                $value = $this->value($field, $depth - 1);
                property_exists("$this->namespace\\$scope", $field) && $this->set($object, $scope, $field, $value);
            }
        }
        $laziness = $this->dice->oneIn(6) ? $this->dice->of(['ghost', 'proxy']) : null;
        return match (PHP_VERSION_ID >= 80400 ? $laziness : null) {
            'proxy' => (new ReflectionClass($class))->newLazyProxy(fn () => self::heard('proxy', $object)),
            'ghost' => (new ReflectionClass($class))->newLazyGhost(function ($ghost) {
                $this->set($ghost, 'C0', self::heard('ghost', 'id'), 7);
            }),
            null => $object,
        };
    }

    private function value($field, $depth)
    {
        $role = fn () => $this->dice->oneIn(12)
            ? $this->dice->of([Colour::Blue, 'stranger', null, 1, 1.5])
            : $this->dice->of(RandomPolicy::ROLES);
        $scalar = fn () => $this->dice->of([7, 7, 7, 7, 7, 8, '7', 7.0, 'x', true, null, Colour::Red]);
        return match (true) {
            $field === 'role' => $role(),
            $field === 'roles' => $this->dice->several(0, 4, $role),
            $depth > 0 && $field === 'owner' && $this->dice->oneIn(3)
                => $this->dice->several(0, 3, fn () => $this->dice->oneIn(6) ? $scalar() : $this->record($depth - 1)),
            $depth > 0 && $field === 'owner' && !$this->dice->oneIn(4) => $this->record($depth - 1),
            $field === 'b' && $this->dice->oneIn(2) => $this->dice->several(0, 3, $scalar),
            default => $scalar(),
        };
    }

    private function change($object, $depth)
    {
        [$scope, $field] = [$this->dice->of(['C0', 'C1', 'C2']), $this->dice->of(RandomClasses::FIELDS)];
        match ($this->dice->of(['unset', 'list', 'set', 'set', 'set'])) {
            'set' => $this->set($object, $scope, $field, $this->value($field, $depth)),
            'list' => $this->within($scope, fn () => get_object_vars($object)),
            'unset' => $this->within($scope, function () use ($object, $field) {
                unset($object->$field);
            }),
        };
    }

    private function set($object, $scope, $field, $value)
    {
        $references = &$this->references;
        $isLong = $this->isLong;
        $this->within($scope, function () use ($object, $field, $value, $isLong, &$references) {
            $object->$field = $value;
            $isLong && $references[] = &$object->$field;
        });
    }

    /** PHP refuses many of the changes: a value of another type, a second write to a read-only property. */
    private function within($scope, $work)
    {
        $log = self::$log;
        try {
            Closure::bind($work, $this, "$this->namespace\\$scope")();
        } catch (Throwable) {
        }
        self::$log = $log;
    }
}
