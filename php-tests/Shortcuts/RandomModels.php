<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Grant\Tests\Support\Folder;
use Illuminate\Contracts\Database\Eloquent\CastsAttributes;
use Illuminate\Database\Eloquent\Casts\AsArrayObject;
use Illuminate\Database\Eloquent\Model;

/**
 * Classes of Eloquent models from mt_rand(), each with a twin that Grant must read the ordinary way, since it has a
 * __get() and a toArray() of its own that only call the parent's.
 */
final class RandomModels
{
    public const COLUMNS = ['id', 'code', 'owner_id', 'title', 'flag', 'options', 'seen', 'created_at', 'updated_at'];
    private const DATES = ['2031-06-01 12:00:00', '2031-03-30 02:30:00', '2031-06-01', null];
    private const VALUES = [7, 0, 1, '7', '07', 'seven', '', 7.5, null, '{"a":1}', '2031-06-01 12:00:00'];
    private const CASTS = [
        'int', 'integer', 'string', 'bool', 'float', 'array', 'datetime', 'immutable_datetime', 'date', 'datetime:Y',
        'timestamp', 'STRING', AsArrayObject::class, __NAMESPACE__ . '\Reversing',
    ];

    /** `{column}` and `{Column}` stand for a random one. */
    private const MEMBERS = [
        'public const CREATED_AT = "seen";',
        'public const UPDATED_AT = null;',
        'public $timestamps = false;',
        'public $incrementing = false;',
        'public $title = "public";',
        'protected $primaryKey = "{column}";',
        'protected $keyType = "string";',
        'protected $dates = ["{column}"];',
        'protected $dateFormat = "Y-d-m H:i:s";',
        'protected $casts = ["{column}" => "{cast}"];',
        'protected $hidden = ["{column}", "friend"];',
        'protected $visible = ["id", "{column}", "extra"];',
        'protected $appends = ["extra"];',
        'function get{Column}Attribute($raw) { return "<$raw>"; }',
        'protected function {column}(): Attribute { return new Attribute(fn ($raw) => $raw === null ? 7 : null); }',
        'protected function casts() { return ["{column}" => "{cast}"]; }',
        'function getAttribute($key) { return $key === "{column}" ? 7 : parent::getAttribute($key); }',
        'function getAttributeValue($key) { return $key === "{column}" ? 7 : parent::getAttributeValue($key); }',
        'protected function getAttributeFromArray($key) { return parent::getAttributeFromArray($key) ?? 7; }',
        'protected function transformModelValue($key, $raw) { return parent::transformModelValue($key, $raw) ?: 7; }',
        'protected function castAttribute($key, $raw) { return 7; }',
        'function getCasts() { return ["{column}" => "string"] + parent::getCasts(); }',
        'function getDates() { return ["seen"]; }',
        'function getKeyName() { return "code"; }',
        'function getKeyType() { return "string"; }',
        'function getIncrementing() { return false; }',
        'function usesTimestamps() { return false; }',
        'function getHidden() { return ["{column}"]; }',
        'function getVisible() { return ["{column}"]; }',
        'function getDateFormat() { return "Y-d-m H:i:s"; }',
        'function attributesToArray() { return ["{column}" => 7] + parent::attributesToArray(); }',
        'protected function serializeDate(\DateTimeInterface $date) { return $date->format("j M"); }',
        'protected function asDateTime($raw) { return parent::asDateTime($raw)->addDays((int) substr("$raw", 6, 1)); }',
    ];
    private const HOOKS = [
        'protected $casts = [] { get => ["{column}" => "string"]; }',
        'protected $hidden = [] { get => ["{column}"]; }',
        'public $flag { get => 7; }',
    ];

    private static $count = 0;

    public static function pick($choices)
    {
        return $choices[mt_rand(0, count($choices) - 1)];
    }

    /** The source of a class and its parent, and the names of that class and its twin. */
    public static function classes(Folder $folder)
    {
        $name = 'Random' . self::$count++;
        $source = "class {$name}Parent extends \\" . Model::class . ' {
            function getExtraAttribute() { return $this->attributes["title"] ?? null; }' . self::members() . "}
            class $name extends {$name}Parent {" . self::members() . "}
            class {$name}Twin extends $name {
                function __get(\$key) { return parent::__get(\$key); }
                function toArray() { return parent::toArray(); }
            }";
        class_exists(__NAMESPACE__ . '\Reversing', false) || eval('namespace ' . __NAMESPACE__ . ';
            class Reversing implements \\' . CastsAttributes::class . ' {
                function get($model, $key, $raw, $all) { return strrev((string) $raw); }
                function set($model, $key, $value, $all) { return strrev((string) $value); }
            }');
        // In a file, since opcache leaves the code of eval() alone.
        $start = '<?php namespace ' . __NAMESPACE__ . '; use Illuminate\Database\Eloquent\Casts\Attribute;';
        require $folder->write("$name.php", "$start $source");
        return [$source, __NAMESPACE__ . "\\$name", __NAMESPACE__ . "\\{$name}Twin"];
    }

    /** Some columns are not selected. */
    public static function row()
    {
        $columns = array_filter(self::COLUMNS, fn () => mt_rand(0, 9) > 0);
        $value = fn ($column) => self::pick(preg_match('/_at|seen/', $column) ? self::DATES : self::VALUES);
        return array_combine($columns, array_map($value, $columns));
    }

    /** What an application may do to a model between two calls, in words and as a function. */
    public static function change()
    {
        [$column, $value, $cast] = [self::pick(self::COLUMNS), self::pick(self::VALUES), self::pick(self::CASTS)];
        $row = self::row();
        $changes = [
            'set' => fn ($model) => $model->setAttribute($column, $value),
            'unset' => fn ($model) => $model->offsetUnset($column),
            'read' => fn ($model) => $model->getAttribute($column),
            'write inside' => fn ($model) => is_a($inner = $model->$column, 'ArrayObject') && $inner['a'] = 2,
            'sync' => fn ($model) => $model->syncOriginal(),
            'refill' => fn ($model) => $model->setRawAttributes($row, true),
            'cast' => fn ($model) => $model->mergeCasts([$column => $cast]),
            'hide' => fn ($model) => $model->makeHidden($column),
            'show' => fn ($model) => $model->makeVisible($column),
            'show only' => fn ($model) => $model->setVisible([$column, 'friend']),
            'append' => fn ($model) => $model->append('extra'),
            'rekey' => fn ($model) => $model->setKeyName($column),
            'retype' => fn ($model) => $model->setKeyType('string'),
            'stop the clock' => fn ($model) => $model->timestamps = !$model->timestamps,
            'relate' => fn ($model) => $model->setRelation('friend', $model->newFromBuilder($row)),
            'shadow' => fn ($model) => $model->setRelation($column, null),
        ];
        $name = self::pick(array_keys($changes));
        return ["$name " . json_encode([$column, $value, $cast, $row]), $changes[$name]];
    }

    private static function members()
    {
        [$choices, $members] = [[...self::MEMBERS, ...PHP_VERSION_ID >= 80400 ? self::HOOKS : []], []];
        for ($left = mt_rand(0, 2); $left > 0; $left--) {
            $column = self::pick(self::COLUMNS);
            $member = strtr(self::pick($choices), [
                '{column}(' => lcfirst($studly = str_replace('_', '', ucwords($column, '_'))) . '(',
                '{column}' => $column,
                '{Column}' => $studly,
                '{cast}' => self::pick(self::CASTS),
            ]);
            $members[preg_split('/ =|\(| \{/', $member)[0]] = $member;
        }
        return "\n" . implode("\n", $members) . "\n";
    }
}
