<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use DateTimeInterface;
use Grant\Symfony\Voting\Topic;
use JsonSerializable;
use Symfony\Component\Serializer\Normalizer\AbstractNormalizer;
use UnitEnum;

/**
 * One value while the other normalizers work on it. It travels in the context.
 *
 * Symfony's object normalizers are told to ignore the hidden attributes, and to hand the others to this frame. A
 * normalizer that builds its array by hand heeds neither, so filter() also checks each key that came another way.
 *
 * @internal
 */
final class Frame
{
    private const KEY = 'grant_frame';
    private const CALLBACKS = AbstractNormalizer::CALLBACKS;
    private const IGNORED = AbstractNormalizer::IGNORED_ATTRIBUTES;

    /** @var array<mixed> The context's entries as the application gave them, and as this frame set them. */
    private array $given = [];

    /** @var array<string, mixed> */
    private array $own = [];

    /** @var array<callable> */
    private array $callbacks = [];

    /** @var array<string, Entry|non-empty-list<string>|null> */
    private array $entries = [];

    /** @var array<bool> The keys that came through the callback, and whether each is shown. */
    private array $keys = [];

    /** @var list<array{Topic, mixed}> The records inside this one, as they were shown. */
    private array $parts = [];

    /** The nearest frame round this one that has rules. */
    private readonly ?self $outer;

    public function __construct(
        public readonly Decided $decided,
        private readonly ?Attributes $attributes,
        ?self $parent,
    ) {
        $this->outer = $parent?->decided->rules === null ? $parent?->outer : $parent;
    }

    /** @param array<mixed> $context */
    public static function in(array $context): ?self
    {
        $frame = $context[self::KEY] ?? null;
        return $frame instanceof self ? $frame : null;
    }

    /** Dates and enums are objects, but have no fields to hide. */
    public static function isPlain(mixed $value): bool
    {
        return !(is_object($value) || is_array($value))
            || $value instanceof DateTimeInterface || $value instanceof UnitEnum;
    }

    /**
     * The context for this value, without what was set for the record round it.
     *
     * @param array<mixed> $context
     * @param array<mixed> $defaults The serializer's default context, which an entry of the context would replace.
     * @return array<mixed>
     */
    public function enter(array $context, array $defaults): array
    {
        $parent = self::in($context);
        foreach ($parent->own ?? [] as $key => $value) {
            if (($context[$key] ?? null) === $value) {
                unset($context[$key]);
                $context += array_intersect_key($parent->given ?? [], [$key => true]);
            }
        }
        $context[self::KEY] = $this;
        if ($this->decided->rules === null || $this->attributes === null) {
            return $context;
        }
        $this->entries = $this->attributes->under($this->decided->rules);
        $this->given = array_intersect_key($context, [self::CALLBACKS => true, self::IGNORED => true]);
        /** @var array{array<callable>, array<callable>} $callbacks */
        $callbacks = [$context[self::CALLBACKS] ?? [], $defaults[self::CALLBACKS] ?? []];
        $this->callbacks = $callbacks[0] + $callbacks[1];
        /** @var array<string> $ignored */
        $ignored = $context[self::IGNORED] ?? $defaults[self::IGNORED] ?? [];
        $this->own = [
            self::CALLBACKS => array_fill_keys(array_keys(array_filter($this->entries)), $this) + $this->callbacks,
            self::IGNORED => [...array_values($ignored), ...array_keys($this->entries, null, true)],
        ];
        // The serializer keeps a class's attributes under this key, which must now take in the ignored ones.
        unset($context['cache_key']);
        return $this->own + $context;
    }

    /**
     * The serializer's callback for each attribute that is not hidden.
     *
     * @param array<mixed> $context
     */
    public function __invoke(mixed $value, mixed $object, string $attribute, ?string $format, array $context): mixed
    {
        if (isset($this->callbacks[$attribute])) {
            $value = $this->callbacks[$attribute]($value, $object, $attribute, $format, $context);
        }
        if ($object !== $this->decided->value || $this->attributes === null) {
            return $value;
        }
        $key = $this->attributes->keyOf($attribute, $format, $context);
        $shown = $this->shown($value, $this->entries[$attribute] ?? []);
        $this->keys[$key] = ($this->keys[$key] ?? false) || $shown !== null || $value === null;
        return $shown;
    }

    /**
     * The serializer hashes its context, and no frame should make the hash differ.
     *
     * @return array{}
     */
    public function __serialize(): array
    {
        return [];
    }

    /**
     * @param array<mixed> $output
     * @return array<mixed>
     */
    public function filter(array $output): array
    {
        $kept = [];
        foreach ($output as $key => $value) {
            if ($this->keys[$key] ?? $this->allowsByHand((string) $key, $value)) {
                $kept[$key] = $value;
            }
        }
        return $kept;
    }

    /** Tells the record round this one what has become of it. */
    public function leave(mixed $output): void
    {
        if ($this->outer !== null && $this->decided->topic !== null && $this->decided->rules !== null) {
            $this->outer->parts[] = [$this->decided->topic, $output];
        }
        // They hold this frame, which would otherwise wait for the cycle collector with the user in it.
        $this->own = [];
    }

    /** @param Entry|list<string> $entry */
    private function shown(mixed $value, Entry|array $entry): mixed
    {
        $reader = $this->decided->reader;
        if (self::isPlain($value)) {
            return is_array($entry) ? null : $value;
        }
        /** @var array<mixed>|object $value */
        if (!is_array($entry)) {
            $isStrict = $entry === Entry::Star;
            return is_object($value) ? $reader->decide($value, $isStrict) : new Decided($reader, $value, $isStrict);
        }
        return $reader->subObjects($value, $entry);
    }

    private function allowsByHand(string $key, mixed $value): bool
    {
        $record = $this->decided->value;
        $isStored = $record instanceof JsonSerializable || $this->attributes?->isStored($key)
            || (is_object($record) && property_exists($record, $key));
        $entry = $this->decided->rules?->entryFor($key, $isStored);
        $isSubObject = is_array($entry) || ($entry === Entry::Star && is_object($record)
            && $this->decided->reader->shared->managers->isAssociation($record::class, $key));
        if (!$isSubObject || $value === null) {
            return $entry !== null;
        }
        // Such a field is shown only if it holds nothing but what has come back through the serializer, filtered.
        $isPart = fn (mixed $item): bool => $this->isPart($item, is_array($entry) ? $entry : null);
        return $isPart($value)
            || (is_array($value) && array_is_list($value) && array_filter($value, $isPart) === $value);
    }

    /** @param list<string>|null $resources Null for any. */
    private function isPart(mixed $value, ?array $resources): bool
    {
        foreach ($this->parts as [$topic, $output]) {
            if ($output === $value && ($resources === null || array_filter($resources, $topic->isA(...)) !== [])) {
                return true;
            }
        }
        return false;
    }
}
