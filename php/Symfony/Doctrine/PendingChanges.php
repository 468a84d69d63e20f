<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use BackedEnum;
use DateTimeInterface;
use Doctrine\ORM\EntityManagerInterface;
use Doctrine\ORM\PersistentCollection;
use Doctrine\ORM\UnitOfWork;
use Grant\InputException;
use ReflectionClass;

/**
 * What has been set on an entity since it was loaded. Asking Doctrine for a change set would alter the next flush.
 *
 * @internal
 */
final class PendingChanges
{
    /** @return array<string, mixed> The present values by field. An embedded object is one field. */
    public static function of(object $entity, ?EntityManagerInterface $manager): array
    {
        if ($manager?->contains($entity) !== true || $manager->getUnitOfWork()->isScheduledForInsert($entity)) {
            throw new InputException(
                'there is no telling what has changed in this ' . get_debug_type($entity) . ', since no entity manager '
                . 'has loaded it; pass the changes',
            );
        }
        [$unit, $class] = [$manager->getUnitOfWork(), $manager->getClassMetadata($entity::class)];
        // Once a flush has begun, the originals are the new values.
        $flushing = $unit->isScheduledForUpdate($entity) ? $unit->getEntityChangeSet($entity) : [];
        $changes = [];
        foreach ($unit->getOriginalEntityData($entity) as $field => $stored) {
            if (!$class->hasField($field) && !$class->hasAssociation($field)) {
                continue;
            }
            $present = $class->getFieldValue($entity, $field);
            $isChanged = isset($flushing[$field]) || !self::isSame($stored, $present);
            if ($isChanged || self::hasOtherMembers($present, $unit)) {
                $name = explode('.', $field, 2)[0];
                $changes[$name] = $name === $field ? $present : self::embedded($entity, $name);
            }
        }
        return $changes;
    }

    private static function isSame(mixed $stored, mixed $present): bool
    {
        $plain = static fn (mixed $value): mixed => $value instanceof BackedEnum ? $value->value : $value;
        return match (true) {
            $stored instanceof DateTimeInterface && $present instanceof DateTimeInterface
                => $stored->format('Y-m-d H:i:s.uP') === $present->format('Y-m-d H:i:s.uP'),
            is_array($stored) && is_array($present) => array_map($plain, $stored) === array_map($plain, $present),
            default => $plain($stored) === $plain($present),
        };
    }

    private static function hasOtherMembers(mixed $value, UnitOfWork $unit): bool
    {
        if (!$value instanceof PersistentCollection) {
            return false;
        }
        return in_array($value, $unit->getScheduledCollectionDeletions(), true)
            || $value->getInsertDiff() !== []
            || $value->getDeleteDiff() !== [];
    }

    private static function embedded(object $entity, string $name): mixed
    {
        for ($class = new ReflectionClass($entity); $class !== false; $class = $class->getParentClass()) {
            if ($class->hasProperty($name)) {
                return $class->getProperty($name)->getValue($entity);
            }
        }
        return null;
    }
}
