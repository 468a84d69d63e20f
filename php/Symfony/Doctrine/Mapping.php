<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Doctrine\ORM\Mapping\ClassMetadata;

/**
 * Reads Doctrine's mappings, which are arrays in version 2 and objects in version 3.
 *
 * @internal
 */
final class Mapping
{
    /** @return array<string, mixed> */
    public static function of(mixed $mapping): array
    {
        /** @var array<string, mixed> */
        return is_object($mapping) ? get_object_vars($mapping) : $mapping;
    }

    /**
     * The one column that holds a key, and the column that it refers to; null for none, or for a composite key.
     *
     * @return array{string, string}|null
     */
    public static function keyColumn(mixed $joinColumns): ?array
    {
        if (!is_array($joinColumns) || count($joinColumns) !== 1) {
            return null;
        }
        $column = self::of(reset($joinColumns));
        return [(string) $column['name'], (string) $column['referencedColumnName']];
    }

    /**
     * The column and the one value that tell a subclass's rows from the others in its table.
     *
     * @param ClassMetadata<object> $class
     * @return array<string, int|string>
     */
    public static function discriminator(ClassMetadata $class): array
    {
        $kinds = array_filter($class->discriminatorMap, static fn (string $kind): bool
            => is_a($kind, $class->name, true));
        return $class->isInheritanceTypeSingleTable() && $class->name !== $class->rootEntityName && count($kinds) === 1
            ? [(string) self::of($class->discriminatorColumn)['name'] => array_key_first($kinds)]
            : [];
    }

    /** @param ClassMetadata<object> $class */
    public static function table(ClassMetadata $class): string
    {
        return implode('.', array_filter([$class->getSchemaName(), $class->getTableName()]));
    }
}
