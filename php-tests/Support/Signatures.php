<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use ReflectionClass;

/** What classes declare, as text to compare. */
final class Signatures
{
    public static function of($classes)
    {
        $lines = [];
        foreach ($classes as $name) {
            $class = new ReflectionClass($name);
            $interfaces = $class->getInterfaceNames();
            sort($interfaces);
            $lines[] = "$name {$class->getModifiers()} " . get_parent_class($name) . ' ' . implode(' ', $interfaces);
            $isOwn = fn ($member) => $member->class === $name;
            foreach (array_filter($class->getProperties(), $isOwn) as $property) {
                // From PHP 8.4 on, a property is printed with its comment.
                $lines[] = "$name " . trim(str_replace((string) $property->getDocComment(), '', (string) $property));
            }
            foreach (array_filter($class->getMethods(), $isOwn) as $method) {
                $parameters = implode(', ', array_map(self::parameter(...), $method->getParameters()));
                $lines[] = "$name {$method->getModifiers()} $method->name($parameters): {$method->getReturnType()}";
            }
        }
        sort($lines);
        return implode("\n", $lines);
    }

    private static function parameter($parameter)
    {
        $sensitive = PHP_VERSION_ID >= 80200 && $parameter->getAttributes() ? 'sensitive ' : '';
        $default = $parameter->isOptional() ? ' = ' . json_encode($parameter->getDefaultValue()) : '';
        return "$sensitive{$parameter->getType()} $parameter->name$default";
    }
}
