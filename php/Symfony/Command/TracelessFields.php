<?php

declare(strict_types=1);

namespace Grant\Symfony\Command;

use Grant\Adapter\Conditions;
use Grant\Inspector;
use Grant\Symfony\Doctrine\MappedResources;

/**
 * The fields that conditions read, and that can differ from their rows with no trace in Doctrine.
 *
 * @internal
 */
final class TracelessFields
{
    private const MUTABLE_TYPES = ['date', 'datetime', 'datetimetz', 'datetime_utc', 'time'];

    /** @return list<string> A warning for each. */
    public static function in(Inspector $inspector, MappedResources $mapped): array
    {
        $declared = array_column($inspector->resources(), 'relations', 'name');
        $conditions = new Conditions($inspector);
        $warnings = [];
        foreach (array_keys($mapped->found) as $resource) {
            $class = $mapped->metadataOf($resource);
            if ($class === null) {
                continue;
            }
            $isRead = static fn (string $field): bool => $conditions->readsOf($resource, $field);
            foreach (array_filter($class->getFieldNames(), $isRead) as $field) {
                $type = (string) $class->getTypeOfField($field);
                if (in_array($type, self::MUTABLE_TYPES, true)) {
                    $warnings[] = "resource `$resource`: a condition reads `$field`, and would take a DateTime that "
                        . "was modified in place for the stored one; map it as `{$type}_immutable`";
                }
            }
            $undeclared = array_diff($class->getAssociationNames(), array_column($declared[$resource] ?? [], 'name'));
            foreach (array_filter($undeclared, $isRead) as $field) {
                if ($class->isCollectionValuedAssociation($field)) {
                    $warnings[] = "resource `$resource`: a condition reads `$field`, and would take what a filtered "
                        . 'fetch join has left of it for the whole; declare it as a relation';
                }
            }
        }
        return $warnings;
    }
}
