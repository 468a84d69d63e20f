<?php

declare(strict_types=1);

namespace Grant\Symfony\Command;

use Doctrine\ORM\Mapping\ClassMetadata;
use Grant\Adapter\Conditions;
use Grant\Inspector;
use Grant\Symfony\Doctrine\Columns;
use Grant\Symfony\Doctrine\MappedResources;

/**
 * Where a declared relation, which reads rows, would see something else than their entities show.
 *
 * @internal
 */
final class RelationWarnings
{
    private readonly Conditions $conditions;

    public function __construct(private readonly Inspector $inspector, private readonly MappedResources $mapped)
    {
        $this->conditions = new Conditions($inspector);
    }

    /** @return list<string> Those that end in a wrong grant. */
    public function errors(): array
    {
        return $this->conditions->passingOverKin(function (string $resource): array {
            $class = $this->mapped->metadataOf($resource);
            $kin = $class === null ? [] : [...$class->parentClasses, ...$class->subClasses];
            return array_map($this->mapped->nameOf(...), $kin);
        });
    }

    /** @return list<string> */
    public function all(): array
    {
        $warnings = [];
        foreach ($this->inspector->resources() as $resource) {
            foreach ($resource['relations'] as ['name' => $name, 'resource' => $target]) {
                $class = $this->mapped->metadataOf($target);
                if ($class !== null && $this->conditions->has('\.' . preg_quote($name, '/') . '\b')) {
                    array_push($warnings, ...$this->ofTypes($target, $class));
                }
            }
        }
        return array_values(array_unique($warnings));
    }

    /**
     * @param ClassMetadata<object> $class
     * @return list<string>
     */
    private function ofTypes(string $resource, ClassMetadata $class): array
    {
        $warnings = [];
        foreach ($class->getFieldNames() as $field) {
            [$type, $step] = [$class->getTypeOfField($field), '\.' . preg_quote($field, '/') . '\b'];
            $isRead = $this->conditions->has('(?<!\$resource|\$user|\$context)' . $step);
            if ($isRead && Columns::isConverted($type)) {
                $warnings[] = "resource `$resource`: a relation reads `$field` as it is stored, and its type `$type` "
                    . 'may give the entity something else';
            }
        }
        return $warnings;
    }
}
