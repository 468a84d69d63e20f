<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use ArrayObject;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;
use Symfony\Component\Serializer\Mapping\Factory\ClassMetadataFactoryInterface;
use Symfony\Component\Serializer\NameConverter\NameConverterInterface;
use Symfony\Component\Serializer\Normalizer\AbstractObjectNormalizer;
use Symfony\Component\Serializer\Normalizer\NormalizerAwareInterface;
use Symfony\Component\Serializer\Normalizer\NormalizerAwareTrait;
use Symfony\Component\Serializer\Normalizer\NormalizerInterface;

/**
 * Stands before all other normalizers. It decides a record, lets them do their work, and takes from the result what
 * the policy hides. It adds nothing, so `#[Ignore]` and groups hold.
 *
 * @internal
 */
final class GrantNormalizer implements NormalizerInterface, NormalizerAwareInterface
{
    use NormalizerAwareTrait;

    /** @var array<string, Attributes> By class. */
    private array $attributes = [];

    /** @param array<mixed> $defaultContext Symfony fills it in, by its name. */
    public function __construct(
        private readonly Readers $readers,
        private readonly ?NameConverterInterface $nameConverter,
        private readonly ?ClassMetadataFactoryInterface $metadata,
        private readonly array $defaultContext = [],
    ) {
    }

    /** @return array<string, bool> */
    public function getSupportedTypes(?string $format): array
    {
        return ['object' => false];
    }

    /** @param array<mixed> $context */
    public function supportsNormalization(mixed $data, ?string $format = null, array $context = []): bool
    {
        if (!is_object($data) || Frame::isPlain($data)) {
            return false;
        }
        $outer = Frame::in($context)?->decided;
        if ($data instanceof Decided || $outer?->value === $data) {
            return $data instanceof Decided;
        }
        return $outer?->isStrict === true || $this->readers->topicIn($context, $data, false) !== null;
    }

    /**
     * @param array<mixed> $context
     * @return array<mixed>|ArrayObject<array-key, mixed>|bool|float|int|string|null
     */
    public function normalize(
        mixed $data,
        ?string $format = null,
        array $context = [],
    ): array|string|int|float|bool|ArrayObject|null {
        assert(is_object($data));
        $parent = Frame::in($context);
        $decided = $data instanceof Decided ? $data : $this->decide($data, $context, $parent);
        if ($decided === null) {
            return null;
        }
        [$value, $topic] = [$decided->value, $decided->topic];
        $attributes = $topic === null || !is_object($value) ? null : $this->attributesOf($value::class);
        $frame = new Frame($decided, $attributes, $parent);
        $output = $this->normalizer->normalize($value, $format, $frame->enter($context, $this->defaultContext));
        $fields = $output instanceof ArrayObject ? $output->getArrayCopy() : $output;

        if ($decided->rules !== null && is_array($fields)) {
            $output = $frame->filter($fields) ?: $this->nothing($context);
        } elseif ($decided->rules === null && $topic !== null && $attributes !== null && is_object($value)) {
            $keys = is_array($fields) ? array_map(strval(...), array_keys($fields)) : [];
            $decided->reader->observe($topic, $value, static fn (FieldRules $rules): array => array_values(array_filter(
                $keys,
                static fn (string $key): bool => $attributes->isHidden($key, $rules, $format, $context),
            )));
        }
        $frame->leave($output);
        return $output;
    }

    /** @param array<mixed> $context */
    private function decide(object $record, array $context, ?Frame $parent): ?Decided
    {
        $reader = $this->readers->readerFor($context);
        if (!$this->readers->isOn($context)) {
            return new Decided($reader, $record, false);
        }
        $decided = $reader->decide($record, $parent?->decided->isStrict ?? false);
        if ($decided !== null || $parent !== null) {
            return $decided;
        }
        $denial = new AccessDeniedException();
        $denial->setAttributes([$reader->attribute]);
        $denial->setSubject($record);
        throw $denial;
    }

    /** @param class-string $class */
    private function attributesOf(string $class): Attributes
    {
        return $this->attributes[$class] ??= new Attributes($class, $this->nameConverter, $this->metadata);
    }

    /**
     * @param array<mixed> $context
     * @return array{}|ArrayObject<array-key, mixed>
     */
    private function nothing(array $context): array|ArrayObject
    {
        $key = AbstractObjectNormalizer::PRESERVE_EMPTY_OBJECTS;
        return ($context[$key] ?? $this->defaultContext[$key] ?? false) ? new ArrayObject() : [];
    }
}
