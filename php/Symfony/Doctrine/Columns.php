<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Doctrine\DBAL\Types\Type;
use Doctrine\ORM\EntityManagerInterface;
use Doctrine\ORM\Mapping\ClassMetadata;
use Grant\InputException;
use ReflectionMethod;

/**
 * The column behind each field of an entity.
 *
 * @internal
 */
final class Columns
{
    /** Starts the name of a column that cannot exist, so that Grant refuses a policy which reads the field. */
    private const CONVERTED = 'converted by Doctrine from ';

    private const JSON_TYPES = ['json', 'jsonb', 'json_object', 'jsonb_object'];

    private const DATE_TYPE = '/^(date(time(tz|_utc)?)?(_immutable)?|date_point|day_point)$/';

    /** An entity has these as a day in 1970. Only that they are null is the same in the column. */
    private const OPAQUE_TYPE = '/^time(_immutable|_point)?$/';

    /** The types of Doctrine, Symfony and ramsey/uuid, apart from these, store a value as Grant would compare it. */
    private const ENCODING_TYPES = ['array', 'simple_array', 'object', 'dateinterval', 'blob'];
    private const KNOWN_TYPES = '/^((Doctrine.DBAL|Symfony.Bridge.Doctrine).Types|Ramsey.Uuid.Doctrine)\\\\/';

    /** @param ClassMetadata<object> $class */
    public function __construct(private readonly EntityManagerInterface $manager, private readonly ClassMetadata $class)
    {
    }

    /** @return array<string, string> By the path that a condition has after `$resource`. */
    public function byPath(): array
    {
        $columns = [];
        foreach ($this->class->fieldMappings as $field => $mapping) {
            $columns[$field] = self::isConverted($this->class->getTypeOfField($field))
                ? self::CONVERTED . strtr($field, '.', ' ')
                : $this->qualified($this->marked($field), $mapping) . $this->markForLists($field);
        }
        foreach ($this->class->associationMappings as $field => $mapping) {
            $key = Mapping::keyColumn(Mapping::of($mapping)['joinColumns'] ?? null);
            if ($key !== null) {
                $target = $this->manager->getClassMetadata($this->class->getAssociationTargetClass($field));
                $columns[$field] = $this->qualified($key[0], $mapping);
                $keyField = $target->fieldNames[$key[1]] ?? null;
                if ($keyField !== null && !self::isConverted($target->getTypeOfField($keyField))) {
                    $columns["$field.$keyField"] = $columns[$field];
                }
            }
        }
        return $columns;
    }

    /** @return array<string, string> The fields and associations whose column has another name, or holds JSON. */
    public function renamed(): array
    {
        $columns = [];
        foreach ($this->class->fieldMappings + $this->class->associationMappings as $field => $mapping) {
            $column = $this->class->hasAssociation($field)
                ? Mapping::keyColumn(Mapping::of($mapping)['joinColumns'] ?? null)[0] ?? $field
                : $this->marked($field);
            if ($column !== $field && $this->tableFor($mapping) === Mapping::table($this->class)) {
                $columns[$field] = $column;
            }
        }
        ksort($columns);
        return $columns;
    }

    public function rootTable(): string
    {
        return $this->tableOf($this->class->rootEntityName);
    }

    /** @return list<string> Where each class of a hierarchy has a table, those below the root's. */
    public function otherTables(): array
    {
        $tables = array_map($this->tableOf(...), [$this->class->name, ...$this->class->parentClasses]);
        return array_values(array_diff(array_unique($tables), [$this->rootTable()]));
    }

    public function inDoctrinesWords(InputException $failure): InputException
    {
        [$message, $found] = [$failure->getMessage(), []];
        $isConverted = preg_match('/`' . self::CONVERTED . '([^`]+)`/', $message, $found) === 1
            || preg_match('/`\$resource\.([^`]+)` is stored encrypted/', $message, $found) === 1;
        if ($isConverted && $this->class->hasField(strtr($found[1], ' ', '.'))) {
            $field = strtr($found[1], ' ', '.');
            [$type, $column] = [$this->class->getTypeOfField($field), $this->class->getColumnName($field)];
            return new InputException(
                "the policy reads `$field` of `{$this->class->name}`, whose type `$type` may store something other "
                . "than the entity holds; if the two compare alike, pass `columns: ['$field' => '$column']`",
            );
        }
        $isPath = preg_match('/`\$resource\.(\w+)\.[^`]+` has no column;/', $message, $found) === 1;
        if ($isPath && $this->class->hasAssociation($found[1])) {
            $help = "to follow `$found[1]`, declare it in the policy with `bin/console grant:install`";
            return new InputException("$found[0] $help", 0, $failure);
        }
        return $failure;
    }

    public static function isConverted(?string $type): bool
    {
        if ($type === null || !Type::hasType($type) || in_array($type, self::ENCODING_TYPES, true)) {
            return true;
        }
        $isKnown = static fn (string $method): bool
            => preg_match(self::KNOWN_TYPES, (new ReflectionMethod(Type::getType($type), $method))->class) === 1;
        return !$isKnown('convertToPHPValue') || !$isKnown('convertToPHPValueSQL');
    }

    private function marked(string $field): string
    {
        $isJson = in_array($this->class->getTypeOfField($field), self::JSON_TYPES, true);
        return $this->class->getColumnName($field) . ($isJson ? '->' : '');
    }

    /** A related row's dates and times are text in a check too, so `resources` has no use for these marks. */
    private function markForLists(string $field): string
    {
        $type = (string) $this->class->getTypeOfField($field);
        return match (true) {
            preg_match(self::DATE_TYPE, $type) === 1 => '@',
            preg_match(self::OPAQUE_TYPE, $type) === 1, $type === 'binary' && $this->givesStreams() => '?',
            default => '',
        };
    }

    /** Doctrine DBAL did so for `binary` before version 4. */
    private function givesStreams(): bool
    {
        $platform = $this->manager->getConnection()->getDatabasePlatform();
        return is_resource(Type::getType('binary')->convertToPHPValue('', $platform));
    }

    private function qualified(string $column, mixed $mapping): string
    {
        $table = $this->tableFor($mapping);
        return $table === $this->rootTable() ? $column : "$table.$column";
    }

    private function tableFor(mixed $mapping): string
    {
        return $this->tableOf((string) (Mapping::of($mapping)['inherited'] ?? $this->class->name));
    }

    private function tableOf(string $class): string
    {
        return Mapping::table($this->manager->getClassMetadata($class));
    }
}
