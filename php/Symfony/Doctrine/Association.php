<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Doctrine\ORM\EntityManagerInterface;
use Doctrine\ORM\Mapping\ClassMetadata;

/**
 * One of Doctrine's associations as a relation of the policy.
 *
 * @internal
 */
final class Association
{
    /** @var ClassMetadata<object> */
    public readonly ClassMetadata $target;

    /** @param ClassMetadata<object> $class */
    public function __construct(
        EntityManagerInterface $manager,
        private readonly ClassMetadata $class,
        private readonly string $field,
    ) {
        $this->target = $manager->getClassMetadata($class->getAssociationTargetClass($field));
    }

    /** @return array<string, string>|string The relation to that resource, or why none would find the same rows. */
    public function entry(string $resource): array|string
    {
        $isToOne = $this->class->isSingleValuedAssociation($this->field);
        $inverseOf = $this->class->isAssociationInverseSide($this->field)
            ? $this->class->getAssociationMappedByTargetField($this->field)
            : null;
        $owning = Mapping::of($inverseOf === null
            ? $this->class->getAssociationMapping($this->field)
            : $this->target->getAssociationMapping($inverseOf));
        $isSubclass = $this->target->name !== $this->target->rootEntityName;
        $wrongKey = 'it does not go by a key of one column';
        return match (true) {
            $isToOne && $inverseOf !== null => "its key is in the table of $resource",
            $isSubclass && $this->target->isInheritanceTypeJoined() => "the fields of $resource are in several tables",
            $isSubclass && !$isToOne && Mapping::discriminator($this->target) === []
                => "the rows of $resource are of several kinds, in a table with others",
            $isToOne => self::columnTo($this->target, $owning['joinColumns']) === null
                ? $wrongKey
                : ['one' => $resource, 'by' => $this->field],
            isset($owning['joinTable'])
                => $this->through($resource, Mapping::of($owning['joinTable']), $inverseOf === null) ?? $wrongKey,
            default => self::columnTo($this->class, $owning['joinColumns']) === null
                ? $wrongKey
                : ['many' => $resource, 'by' => (string) $inverseOf],
        };
    }

    /**
     * @param array<string, mixed> $link
     * @return array<string, string>|null
     */
    private function through(string $resource, array $link, bool $isOwning): ?array
    {
        $by = self::columnTo($this->class, $link[$isOwning ? 'joinColumns' : 'inverseJoinColumns']);
        $to = self::columnTo($this->target, $link[$isOwning ? 'inverseJoinColumns' : 'joinColumns']);
        $table = implode('.', array_filter([(string) ($link['schema'] ?? ''), (string) $link['name']]));
        return isset($by, $to) ? ['many' => $resource, 'through' => $table, 'by' => $by, 'to' => $to] : null;
    }

    /**
     * The column that holds the whole key of a class, if there is one.
     *
     * @param ClassMetadata<object> $class
     */
    private static function columnTo(ClassMetadata $class, mixed $joinColumns): ?string
    {
        $key = Mapping::keyColumn($joinColumns);
        return $key !== null && $class->getIdentifierColumnNames() === [$key[1]] ? $key[0] : null;
    }
}
