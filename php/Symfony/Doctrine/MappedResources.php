<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Doctrine\ORM\EntityManagerInterface;
use Doctrine\ORM\Mapping\ClassMetadata;
use Grant;
use Grant\Adapter\Names;
use ReflectionClass;
use Throwable;

/**
 * The policy's `resources` as Doctrine's mapping gives them.
 *
 * @internal
 */
final class MappedResources
{
    private const SOFT_DELETES = 'Gedmo\Mapping\Annotation\SoftDeleteable';

    /** @var array<string, array<string, mixed>> */
    public readonly array $found;

    /** @var list<string> What could not be carried over. */
    public array $notes = [];

    /** @var array<string, array{ClassMetadata<object>, EntityManagerInterface}> By resource. */
    private array $entities = [];

    private readonly Names $names;

    /** @param array<string, string|null> $resources The bundle's setting. */
    public function __construct(Managers $managers, array $resources)
    {
        $this->names = new Names(new Grant(), [], $resources);
        foreach ($managers->all() as $manager) {
            foreach ($manager->getMetadataFactory()->getAllMetadata() as $class) {
                $this->add($class, $manager);
            }
        }
        ksort($this->entities);
        $found = [];
        foreach ($this->entities as $name => [$class, $manager]) {
            $found[$name] = $this->resource($name, $class, $manager);
        }
        $this->found = $found;
    }

    public function nameOf(string $class): ?string
    {
        return $this->names->resource($class, 'read');
    }

    /** @return ClassMetadata<object>|null */
    public function metadataOf(string $resource): ?ClassMetadata
    {
        return $this->entities[$resource][0] ?? null;
    }

    /** @param ClassMetadata<object> $class */
    private function add(ClassMetadata $class, EntityManagerInterface $manager): void
    {
        $name = $class->isMappedSuperclass || $class->isEmbeddedClass ? null : $this->nameOf($class->name);
        $earlier = $name === null ? null : $this->classOf($name);
        if ($name === null || ($earlier !== null && is_a($class->name, $earlier, true))) {
            return;
        }
        if ($earlier === null || is_a($earlier, $class->getName(), true)) {
            $this->entities[$name] = [$class, $manager];
            return;
        }
        $this->notes[] = "$class->name is left out, since `$name` is $earlier; give it a name of its own under "
            . '`resources` in config/packages/grant.yaml';
    }

    /**
     * @param ClassMetadata<object> $class
     * @return array<string, mixed>
     */
    private function resource(string $name, ClassMetadata $class, EntityManagerInterface $manager): array
    {
        $key = $class->isIdentifierComposite ? 'id' : $class->getSingleIdentifierFieldName();
        $relations = [];
        foreach ($class->getAssociationNames() as $field) {
            $association = new Association($manager, $class, $field);
            $related = $association->target->name;
            $target = $this->nameOf($related);
            $entry = $target !== null && $this->classOf($target) === $related
                ? $association->entry($target)
                : "$related has no resource of its own";
            if (is_array($entry)) {
                $relations[$field] = $entry;
            } else {
                $this->notes[] = "`$field` of $name is left out: $entry";
            }
        }
        $this->noteFilters($name, $class, $manager);
        return array_filter([
            'table' => Mapping::table($class),
            'key' => $key === 'id' ? null : $key,
            'columns' => (new Columns($manager, $class))->renamed(),
            'only' => self::softDeletes($class) + Mapping::discriminator($class),
            'relations' => $relations,
        ]);
    }

    /**
     * @param ClassMetadata<object> $class
     * @return array<string, null>
     */
    private static function softDeletes(ClassMetadata $class): array
    {
        for ($level = new ReflectionClass($class->name); $level !== false; $level = $level->getParentClass()) {
            foreach ($level->getAttributes(self::SOFT_DELETES) as $attribute) {
                return [(string) ($attribute->getArguments()['fieldName'] ?? 'deletedAt') => null];
            }
        }
        return [];
    }

    /** @param ClassMetadata<object> $class */
    private function noteFilters(string $name, ClassMetadata $class, EntityManagerInterface $manager): void
    {
        foreach ($manager->getFilters()->getEnabledFilters() as $filterName => $filter) {
            try {
                $applies = $filter->addFilterConstraint($class, 't') !== '';
            } catch (Throwable) {
                // It wants a parameter, which only a request gives it.
                $applies = true;
            }
            if ($applies && !(str_starts_with($filter::class, 'Gedmo\\') && self::softDeletes($class) !== [])) {
                $this->notes[] = "$name is under the filter `$filterName`, which a declared relation does not heed; "
                    . 'say it in `only` or `require`';
            }
        }
    }

    /** @return class-string|null */
    private function classOf(string $resource): ?string
    {
        return $this->metadataOf($resource)?->getName();
    }
}
