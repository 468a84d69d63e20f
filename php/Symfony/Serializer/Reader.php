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
        return $this->decideAll([$record], $isStrict)[0] ?? null;
    }

    /**
     * @param array<object> $records
     * @return array<Decided> Those that are not denied, under their keys.
     */
    public function decideAll(array $records, bool $isStrict): array
    {
        [$mustDecide, $decided, $batches, $topics] = [$isStrict || $this->isExplicit, [], [], []];
        foreach ($records as $key => $record) {
            $topic = $this->shared->topic($this->attribute, $record, $mustDecide);
            if ($topic === null || ($topic->isObserved && !$mustDecide)) {
                $decided[$key] = new Decided($this, $record, $isStrict, $topic);
            } elseif (!$mustDecide && !$topic->isNamed && $this->vote($topic, $record) === null) {
                $decided[$key] = new Decided($this, $record, false);
            } else {
                $topics[spl_object_id($topic)] = $topic;
                $batches[spl_object_id($topic)][$key] = $record;
            }
        }
        foreach ($batches as $id => $batch) {
            $decided += $this->granted($topics[$id], $batch);
        }
        return $decided;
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
            if ($this->vote($topic, $record) === null) {
                return;
            }
            $rules = $this->granted($topic, [$record])[0]->rules ?? null;
            $keys = $rules === null ? null : $hiddenBy($rules);
            if ($keys === []) {
                return;
            }
            $decision = $this->question($topic)->explain($record);
            if ($keys === null) {
                $this->shared->log?->ofAnswer($this->token, $this->attribute, $topic, $record, $decision);
            } else {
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
                default => $this->granted($topic, [$record])[0] ?? null,
            };
            if ($shown !== null) {
                return $shown;
            }
        }
        return null;
    }

    private function vote(Topic $topic, object $record): ?bool
    {
        return $this->shared->questions->vote($this->token, $topic, $record);
    }

    /**
     * @param array<object> $records
     * @return array<Decided> The granted ones, under their keys.
     */
    private function granted(Topic $topic, array $records): array
    {
        [$asked, $decided] = [$this->question($topic), []];
        $found = $asked->grant->grantedFields($asked->user, $asked->permission, $records, $asked->connection);
        foreach ($found as $key => $states) {
            $decided[$key] = new Decided($this, $records[$key], true, $topic, $this->shared->rulesOf($states));
        }
        return $decided;
    }

    private function question(Topic $topic): Question
    {
        // The records inside others are decided one by one, and often on the same rows.
        $this->grant ??= $this->shared->questions->grant($this->token)->remembering();
        $key = $topic->lineage . ' ' . spl_object_id($topic->connection ?? $this);
        return $this->questions[$key] ??= $this->shared->questions->question($this->token, $topic, $this->grant);
    }
}
