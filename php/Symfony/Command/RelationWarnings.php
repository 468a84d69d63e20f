<?php

declare(strict_types=1);

namespace Grant\Symfony\Command;

use Doctrine\ORM\Mapping\ClassMetadata;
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
    /** The text of every condition. */
    private readonly string $conditions;

    /** @var list<string> The resources that have a policy or a `require`. */
    private readonly array $governed;

    public function __construct(private readonly Inspector $inspector, private readonly MappedResources $mapped)
    {
        $policies = array_merge(...array_column($inspector->roles(), 'policies'));
        $requirements = $inspector->requirements();
        $entries = [...$policies, ...$requirements, ...$inspector->definitions()];
        $texts = static fn (string $key): string
            => implode("\n", array_filter(array_column($entries, $key), is_string(...)));
        $this->conditions = implode("\n", array_map($texts, ['records', 'after', 'rule', 'condition']));
        $this->governed = [...array_column($policies, 'resource'), ...array_column($requirements, 'resource')];
    }

    /** @return list<string> */
    public function all(): array
    {
        $warnings = [];
        foreach ($this->inspector->resources() as $resource) {
            foreach ($resource['relations'] as ['name' => $name, 'resource' => $target]) {
                $class = $this->mapped->metadataOf($target);
                if ($class !== null && $this->has('\.' . preg_quote($name, '/') . '\b')) {
                    array_push($warnings, ...$this->ofTypes($target, $class), ...$this->ofKin($name, $target, $class));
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
            if (Columns::isConverted($type) && $this->has('(?<!\$resource|\$user|\$context)' . $step)) {
                $warnings[] = "resource `$resource`: a relation reads `$field` as it is stored, and its type `$type` "
                    . 'may give the entity something else';
            }
        }
        return $warnings;
    }

    /**
     * @param ClassMetadata<object> $class
     * @return list<string>
     */
    private function ofKin(string $relation, string $resource, ClassMetadata $class): array
    {
        $kin = array_map($this->mapped->nameOf(...), [...$class->parentClasses, ...$class->subClasses]);
        $others = array_diff(array_intersect($this->governed, array_filter($kin)), [$resource]);
        $step = '\.' . preg_quote($relation, '/');
        // The target of a can() is the relation, or the variable of a some() or every() over it.
        $isAsked = $this->has("\\bcan\\s*\\([^)]*$step\\s*\\)")
            || $this->has("(\\$\\w+)\\s+in\\s+[\\w$.]*$step\\b.*\\bcan\\s*\\([^,]*,\\s*\\1\\b");
        if ($others === [] || !$isAsked) {
            return [];
        }
        return ["can() decides each row of `$relation` as `$resource`, whatever its class, and so passes over the "
            . 'rules of `' . implode('`, `', array_unique($others)) . '`'];
    }

    private function has(string $pattern): bool
    {
        return preg_match("/$pattern/", $this->conditions) === 1;
    }
}
