<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use ArrayObject;
use Countable;
use Symfony\Component\Serializer\Normalizer\AbstractObjectNormalizer;
use Symfony\Component\Serializer\Normalizer\NormalizerAwareInterface;
use Symfony\Component\Serializer\Normalizer\NormalizerAwareTrait;
use Symfony\Component\Serializer\Normalizer\NormalizerInterface;
use Traversable;

/**
 * Leaves the denied records out of an array, a collection or a page. It stands after all other normalizers, where the
 * serializer would otherwise walk the list itself.
 *
 * @internal
 */
final class ListNormalizer implements NormalizerInterface, NormalizerAwareInterface
{
    use NormalizerAwareTrait;

    /** @param array<mixed> $defaultContext Symfony fills it in, by its name. */
    public function __construct(private readonly Readers $readers, private readonly array $defaultContext = [])
    {
    }

    /** @return array<string, bool> */
    public function getSupportedTypes(?string $format): array
    {
        return [Traversable::class => false, 'native-array' => false];
    }

    /** @param array<mixed> $context */
    public function supportsNormalization(mixed $data, ?string $format = null, array $context = []): bool
    {
        if (is_array($data)) {
            return $this->recordsIn($data, $context) !== [];
        }
        return $data instanceof Traversable && $this->readers->isOn($context);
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
        assert(is_iterable($data));
        [$output, $isList, $count] = [[], true, 0];
        foreach (self::batches($data) as $items) {
            $records = $this->recordsIn($items, $context);
            $isStrict = Frame::in($context)?->decided->isStrict ?? false;
            $decided = $records === [] ? [] : $this->readers->readerFor($context)->decideAll($records, $isStrict);
            foreach ($items as $key => $item) {
                $isList = $key === $count++ && $isList;
                if (!isset($records[$key]) || isset($decided[$key])) {
                    $output[$key] = $this->normalizer->normalize($decided[$key] ?? $item, $format, $context);
                }
            }
        }
        $key = AbstractObjectNormalizer::PRESERVE_EMPTY_OBJECTS;
        $isPreserved = ($context[$key] ?? $this->defaultContext[$key] ?? false) === true;
        if ($count === 0 && $isPreserved && $data instanceof Countable) {
            return new ArrayObject();
        }
        return $isList ? array_values($output) : $output;
    }

    /**
     * A generator may clear the entity manager as it goes, so each of its items is finished before the next is taken.
     *
     * @param iterable<mixed> $data
     * @return iterable<array<mixed>>
     */
    private static function batches(iterable $data): iterable
    {
        /** @var array<mixed>|Traversable<array-key, mixed> $data */
        if (is_array($data) || $data instanceof Countable) {
            yield is_array($data) ? $data : iterator_to_array($data);
            return;
        }
        foreach ($data as $key => $item) {
            yield [$key => $item];
        }
    }

    /**
     * @param array<mixed> $items
     * @param array<mixed> $context
     * @return array<object> Those that have yet to be decided, under their keys.
     */
    private function recordsIn(array $items, array $context): array
    {
        $records = [];
        $isStrict = Frame::in($context)?->decided->isStrict ?? false;
        foreach ($items as $key => $item) {
            if (is_object($item) && !$item instanceof Decided && $this->readers->topicIn($context, $item, $isStrict)) {
                $records[$key] = $item;
            }
        }
        return $records;
    }
}
