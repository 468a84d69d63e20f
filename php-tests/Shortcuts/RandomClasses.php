<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

/** The source of a random family of classes: C0, its child C1 and its grandchild C2. */
final class RandomClasses
{
    public const FIELDS = ['id', 'a', 'b', 'owner', 'role', 'roles'];
    private const TYPES = ['', '', '', 'mixed', 'mixed', '?int', 'int|string', 'float', 'string', '?C0', '?Colour'];
    private const VISIBILITIES = ['private', 'protected', 'public'];

    private $types = [];
    private $returns = [];
    private $visibilities = [];
    private $readOnly = [];

    /** With $isPadded, no getter starts with its `return`. */
    public function __construct(private Dice $dice, private $isPadded)
    {
        foreach (self::FIELDS as $field) {
            $this->types[$field] = $dice->of(str_starts_with($field, 'role') ? ['', 'mixed'] : self::TYPES);
            $this->returns[$field] = $dice->oneIn(3) ? $dice->of(self::TYPES) : $this->types[$field];
            $this->readOnly[$field] = $this->types[$field] !== '' && $dice->oneIn(6) ? 'readonly' : '';
        }
    }

    public function source($namespace)
    {
        $source = sprintf("<?php declare(strict_types=%d); namespace $namespace;\n", $this->dice->of([0, 1]));
        $source .= 'use ' . Game::class . '; use ' . Colour::class . ";\n";
        foreach (['C0', 'C1 extends C0', 'C2 extends C1'] as $level => $name) {
            $members = [];
            foreach (self::FIELDS as $field) {
                array_push($members, $this->property($field, $level), $this->getter($field, $level));
            }
            $name .= $this->dice->oneIn(15) ? ' implements \ArrayAccess' : '';
            array_push($members, str_contains($name, 'Access') ? self::offsets() : '', $this->magic());
            $source .= "#[\\AllowDynamicProperties] class $name {\n" . implode("\n", $members) . "}\n";
        }
        return $source;
    }

    private function property($field, $level)
    {
        if ($this->dice->oneIn(5) !== ($level > 0)) {
            return '';
        }
        $this->visibilities[$field] = max($this->visibilities[$field] ?? 0, $this->dice->of([0, 0, 1, 2]));
        $visibility = self::VISIBILITIES[$this->visibilities[$field]];
        $hook = $this->dice->of(["get => Game::heard('hook', \$this->$field);", 'set => $value;']);
        $isHooked = $this->dice->oneIn(6) && PHP_VERSION_ID >= 80400 && $this->readOnly[$field] === '';
        $end = $isHooked ? " { $hook }" : ';';
        return "$visibility {$this->readOnly[$field]} {$this->types[$field]} \$$field$end";
    }

    private function getter($field, $level)
    {
        if ($this->dice->oneIn(5) !== ($level > 0)) {
            return '';
        }
        $read = '$this->' . ($this->dice->oneIn(8) ? $this->dice->of([...self::FIELDS, 'other']) : $field);
        $body = !$this->dice->oneIn(4) ? "return $read;" : $this->dice->of([
            "return Game::heard('$field', $read);",
            "return $read ?? 7;",
            "try { return $read; } finally { Game::heard('finally', 0); }",
            "try { return $read; } catch (\Error) { return Game::heard('caught', 7); }",
            "return {$read}->id;",
            "throw new \DomainException('$field');",
        ]);
        $attribute = $this->dice->oneIn(25) ? '#[\Deprecated]' : '';
        $type = $this->returns[$field] === '' ? '' : ": {$this->returns[$field]}";
        $padding = $this->isPadded ? 'Game::$steps++;' : '';
        return "$attribute public function get$field()$type { $padding $body }";
    }

    private function magic()
    {
        return !$this->dice->oneIn(10) ? '' : 'public function __get($name) { return Game::heard($name, 7); }'
            . $this->dice->of(['', 'public function __isset($name) { return true; }']);
    }

    private static function offsets()
    {
        return 'public function offsetExists($key): bool { return $key !== "b"; }
            public function offsetGet($key): mixed { return Game::heard($key, $key === "role" ? "r1" : 7); }
            public function offsetSet($key, $value): void {}
            public function offsetUnset($key): void {}';
    }
}
