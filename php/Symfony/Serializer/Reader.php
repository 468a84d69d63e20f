<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use Closure;
use Grant;
use Grant\Adapter\Question;
use Grant\Symfony\Voting\Topic;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Throwable;
use Traversable;

/**
 * Decides the records of one serialization, for one user.
 *
 * @internal
 */
final class Reader
{
    private ?Grant $grant = null;

    /** @var array<string, Question> By lineage and connection. */
    private array $questions = [];

    /** @param bool $isExplicit Whether the context asked for Grant, which then decides every entity. */
    public function __construct(
        public readonly Readers $shared,
        private readonly TokenInterface $token,
        public readonly string $attribute,
        private readonly bool $isExplicit,
    ) {
    }

    /** Null if the record is denied. */
    public function decide(object $record, bool $isStrict): ?Decided
    {
        $mustDecide = $isStrict || $this->isExplicit;
        $topic = $this->shared->topic($this->attribute, $record, $mustDecide);
        if ($topic === null || ($topic->isObserved && !$mustDecide)) {
            return new Decided($this, $record, $isStrict, $topic);
        }
        $vote = $this->question($topic)->vote($record);
        return match ($vote ?? ($mustDecide ? false : null)) {
            true => $this->granted($topic, $record),
            false => null,
            null => new Decided($this, $record, false),
        };
    }

    /**
     * @param array<object> $records
     * @return array<Decided|null> Under the same keys.
     */
    public function decideAll(array $records, bool $isStrict): array
    {
        return array_map(fn (object $record): ?Decided => $this->decide($record, $isStrict), $records);
    }

    /**
     * What is shown of a field marked `name^Resource`: one record, or the granted ones of a list. Null for nothing.
     *
     * @param array<mixed>|object $value
     * @param list<string> $resources
     * @return array<mixed>|object|null
     */
    public function subObjects(array|object $value, array $resources): array|object|null
    {
        $items = match (true) {
            is_array($value) => array_filter(array_keys($value), is_string(...)) === [] ? $value : null,
            $value instanceof Traversable && !$this->shared->managers->isEntity($value::class)
                => iterator_to_array($value, false),
            default => null,
        };
        if ($items === null) {
            return $this->decideAs($value, $resources);
        }
        $shown = [];
        /** @var array<mixed>|object $item */
        foreach (array_filter($items, static fn (mixed $item): bool => !Frame::isPlain($item)) as $item) {
            $shown[] = $this->decideAs($item, $resources);
        }
        return array_values(array_filter($shown, static fn (array|object|null $item): bool => $item !== null));
    }

    /**
     * Logs what the policy would have kept back of a record that has been shown.
     *
     * @param Closure(FieldRules): list<string> $hiddenBy Gives the shown keys that some rules would hide.
     */
    public function observe(Topic $topic, object $record, Closure $hiddenBy): void
    {
        try {
            if ($this->question($topic)->vote($record) === null) {
                return;
            }
            $decision = $this->question($topic)->explain($record);
            if (!$decision->allowed) {
                $this->shared->log?->ofAnswer($this->token, $this->attribute, $topic, $record, $decision);
            } elseif (($keys = $hiddenBy($this->shared->rulesOf($decision))) !== []) {
                $this->shared->log?->ofFields($this->token, $this->attribute, $topic, $record, $decision, $keys);
            }
        } catch (Throwable $failure) {
            $this->shared->log?->ofFailure($failure);
        }
    }

    /**
     * Null if the record is denied. An array comes back with its allowed fields.
     *
     * @param array<mixed>|object $record
     * @param list<string> $resources
     * @return array<mixed>|object|null
     */
    private function decideAs(array|object $record, array $resources): array|object|null
    {
        foreach ($resources as $resource) {
            $topic = $this->shared->topics->findAs($this->attribute, is_object($record) ? $record : null, $resource);
            $asked = $topic === null ? null : $this->question($topic);
            $shown = match (true) {
                $topic === null, $asked === null => null,
                is_array($record)
                    => $asked->grant->access($asked->user, $asked->permission, $record, $asked->connection),
                default => $asked->vote($record) === true ? $this->granted($topic, $record) : null,
            };
            if ($shown !== null) {
                return $shown;
            }
        }
        return null;
    }

    private function granted(Topic $topic, object $record): Decided
    {
        $rules = $this->shared->rulesOf($this->question($topic)->explain($record));
        return new Decided($this, $record, true, $topic, $rules);
    }

    private function question(Topic $topic): Question
    {
        $this->grant ??= $this->shared->questions->grant($this->token);
        $key = $topic->lineage . ' ' . spl_object_id($topic->connection ?? $this);
        return $this->questions[$key] ??= $this->shared->questions->question($this->token, $topic, $this->grant);
    }
}
