<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use Grant\InputException;
use Grant\Symfony\Doctrine\Managers;
use Grant\Symfony\Observing\Disagreements;
use Grant\Symfony\Voting\Questions;
use Grant\Symfony\Voting\Topic;
use Grant\Symfony\Voting\Topics;
use Symfony\Component\Security\Core\Authentication\Token\NullToken;
use Symfony\Component\Security\Core\Authentication\Token\Storage\TokenStorageInterface;

/**
 * What all serializations share: which objects the policy concerns. Each gets a Reader of its own.
 *
 * @internal
 */
final class Readers
{
    /** @var array<string, FieldRules> By their entries. */
    private array $rules = [];

    public function __construct(
        public readonly Topics $topics,
        public readonly Questions $questions,
        public readonly Managers $managers,
        private readonly TokenStorageInterface $tokens,
        private readonly bool $isAutomatic,
        public readonly ?Disagreements $log,
    ) {
    }

    /**
     * The topic under which an object must be decided, if any. A policy for the resource `*` concerns only entities,
     * or it would also empty every error and every wrapper.
     *
     * @param array<mixed> $context
     */
    public function topicIn(array $context, object $record, bool $isStrict): ?Topic
    {
        $attribute = $this->attribute($context);
        return $attribute === null ? null : $this->topic($attribute, $record, $isStrict || isset($context['grant']));
    }

    public function topic(string $attribute, object $record, bool $isStrict): ?Topic
    {
        $topic = $this->topics->find($attribute, $record);
        $isConcerned = match (true) {
            $topic === null => false,
            $topic->isNamed => true,
            $isStrict => $this->managers->isEntity($record::class) || $this->topics->find('read', $record)?->isNamed,
            default => $topic->isGoverned && $this->managers->isEntity($record::class),
        };
        return $isConcerned ? $topic : null;
    }

    /** @param array<mixed> $context */
    public function isOn(array $context): bool
    {
        return $this->attribute($context) !== null;
    }

    /** @param array<mixed> $context */
    public function readerFor(array $context): Reader
    {
        $attribute = $this->attribute($context) ?? 'read';
        $reader = Frame::in($context)?->decided->reader;
        return $reader !== null && $reader->attribute === $attribute
            ? $reader
            : new Reader($this, $this->tokens->getToken() ?? new NullToken(), $attribute, isset($context['grant']));
    }

    /** @param non-empty-list<list<list<string>>> $states What Grant::grantedFields() gives for a record. */
    public function rulesOf(array $states): FieldRules
    {
        return $this->rules[serialize($states)]
            ??= new FieldRules($states[0], isset($states[1]) ? new FieldRules($states[1]) : null);
    }

    /** @param array<mixed> $context */
    private function attribute(array $context): ?string
    {
        // A message that lost fields on its way into a queue would be handled wrongly.
        $asked = $context['grant'] ?? ($this->isAutomatic && !isset($context['messenger_serialization']));
        return match (true) {
            is_bool($asked) => $asked ? 'read' : null,
            is_string($asked) && !Topics::isReserved($asked) => $asked,
            default => throw new InputException("`grant` in the serializer's context must be an action or a boolean"),
        };
    }
}
