<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use Doctrine\Persistence\Proxy;
use ReflectionClass;
use Symfony\Component\PropertyAccess\PropertyPathInterface;
use Symfony\Component\Serializer\Mapping\Factory\ClassMetadataFactoryInterface;
use Symfony\Component\Serializer\NameConverter\NameConverterInterface;
use WeakMap;

/**
 * All that the serializer might take for an attribute of one class, and the keys that it gives them.
 *
 * @internal
 */
final class Attributes
{
    /** @var array<string, true> The properties, by folded name. */
    private array $stored = [];

    /** @var array<string, null> A proxy's own properties, which are no fields of the entity. */
    private array $workings = [];

    /** @var list<string> */
    private array $names = [];

    /** @var array<string, string> The first key of each `#[SerializedPath]`, by attribute. */
    private array $paths = [];

    /** @var WeakMap<FieldRules, array<string, Entry|non-empty-list<string>|null>> */
    private WeakMap $entries;

    /** @param class-string $class */
    public function __construct(
        private readonly string $class,
        private readonly ?NameConverterInterface $converter,
        ?ClassMetadataFactoryInterface $metadata,
    ) {
        $this->entries = new WeakMap();
        for ($level = new ReflectionClass($class); $level !== false; $level = $level->getParentClass()) {
            $discriminator = $metadata?->getMetadataFor($level->name)->getClassDiscriminatorMapping();
            $properties = [...array_column($level->getProperties(), 'name'), $discriminator?->getTypeProperty()];
            array_push($this->names, ...array_filter($properties));
            foreach (array_filter($properties) as $property) {
                if (is_a($level->name, Proxy::class, true)) {
                    $this->workings[$property] = null;
                } else {
                    $this->stored[FieldRules::fold($property)] = true;
                    unset($this->workings[$property]);
                }
            }
        }
        $found = [];
        foreach (get_class_methods($class) as $method) {
            if (preg_match('/^(?:get|is|has|can)(.+)/', $method, $found) === 1) {
                array_push($this->names, $method, lcfirst($found[1]), $found[1]);
            }
        }
        foreach ($metadata?->getMetadataFor($class)->getAttributesMetadata() ?? [] as $attribute) {
            $this->names[] = $attribute->getName();
            /** @var PropertyPathInterface|null $path */
            $path = method_exists($attribute, 'getSerializedPath') ? $attribute->getSerializedPath() : null;
            $this->paths += $path === null ? [] : [$attribute->getName() => $path->getElement(0)];
        }
    }

    /** @return array<string, Entry|non-empty-list<string>|null> What the rules say of each attribute. */
    public function under(FieldRules $rules): array
    {
        return $this->entries[$rules] ??= $this->workings + array_combine($this->names, array_map(
            fn (string $name): Entry|array|null => $rules->entryFor($name, $this->isStored($name)),
            $this->names,
        ));
    }

    public function isStored(string $name): bool
    {
        return isset($this->stored[FieldRules::fold($name)]);
    }

    /** @param array<mixed> $context */
    public function keyOf(string $attribute, ?string $format, array $context): string
    {
        return $this->paths[$attribute]
            ?? $this->converter?->normalize($attribute, $this->class, $format, $context)
            ?? $attribute;
    }

    /**
     * Whether the rules would hide the attribute behind a key of the output.
     *
     * @param array<mixed> $context
     */
    public function isHidden(string $key, FieldRules $rules, ?string $format, array $context): bool
    {
        $name = array_flip($this->paths)[$key]
            ?? $this->converter?->denormalize($key, $this->class, $format, $context)
            ?? $key;
        return $rules->entryFor($name, $this->isStored($name)) === null;
    }
}
