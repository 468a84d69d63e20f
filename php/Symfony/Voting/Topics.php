<?php

declare(strict_types=1);

namespace Grant\Symfony\Voting;

use Closure;
use Grant;
use Grant\Adapter\Names;
use PDO;
use ReflectionClass;
use WeakMap;
use WeakReference;

/**
 * Works out the topic of each attribute and class once, and again after the policy has changed.
 *
 * @internal
 */
final class Topics
{
    /** Symfony's own attributes, which the action `*` would otherwise cover. */
    private const RESERVED = '/^(ROLE_|IS_(AUTHENTICATED|ANONYMOUS$|REMEMBERED$|IMPERSONATOR$)|PUBLIC_ACCESS$)/';

    /** An attribute may come from a request, so a long-running worker must not keep them all. */
    private const MOST_FOR_A_CLASS = 256;

    /** @var WeakMap<Grant, WeakMap<self, true>>|null */
    private static ?WeakMap $watchers = null;

    /** @var array<string, array<string, Topic>> By class and attribute. Public, as the voter cannot afford a call. */
    public array $byClass = [];

    /** @var array<string, array<string, Topic>> Those of them on which the voter never abstains. */
    public array $final = [];

    private readonly SkippingManagers $managers;

    /**
     * @param array<string, string> $actions
     * @param array<string, string|null> $resources
     * @param Closure(string): ?PDO $connectionFor Takes a class, or a word that stands for a resource.
     * @param list<string>|bool $observed The resources on which the application's answers stand, or all or none.
     * @param list<string> $enforced The exceptions to that, with their subclasses.
     */
    public function __construct(
        public readonly Grant $grant,
        private readonly array $actions,
        private readonly array $resources,
        private readonly Closure $connectionFor,
        private readonly array|bool $observed = false,
        private readonly array $enforced = [],
    ) {
        $this->managers = new SkippingManagers();
    }

    public static function isReserved(string $attribute): bool
    {
        return preg_match(self::RESERVED, $attribute) === 1;
    }

    /** Null for an attribute of Symfony's own, and for a subject that is no resource. */
    public function find(mixed $attribute, mixed $subject): ?Topic
    {
        if (!is_string($attribute) || !(is_object($subject) || is_string($subject))) {
            return null;
        }
        $kind = is_object($subject) ? $subject::class : $subject;
        $topic = $this->byClass[$kind][$attribute] ?? null;
        if ($topic !== null || self::isReserved($attribute)) {
            return $topic;
        }
        $topic = $this->workOut($attribute, $kind);
        // A subject in text may come from a request too, and any spelling of its name finds a class.
        if ($topic !== null && count($this->byClass[$kind] ?? []) < self::MOST_FOR_A_CLASS && self::isExact($kind)) {
            $this->watch();
            $this->byClass[$kind][$attribute] = $topic;
            if ($topic->isFinal) {
                $this->final[$kind][$attribute] = $topic;
            }
        }
        return $topic;
    }

    /**
     * The topic of an object in a field marked `name^Resource`; null if it is of another resource's class.
     * A resource that is no class's, as in `author^PublicProfile`, takes any object.
     *
     * @param object|null $record Null for an array.
     */
    public function findAs(string $attribute, ?object $record, string $resource): ?Topic
    {
        $own = $this->find($attribute, $record);
        if ($own !== null && $own->isA($resource)) {
            return $own;
        }
        if ($record !== null && $this->isOfAClass($resource, $record)) {
            return null;
        }
        $connection = ($this->connectionFor)($record === null ? '' : $record::class);
        return $this->topic($this->names()->action($attribute), $resource, $connection);
    }

    /** The answer to supportsType(), which Symfony keeps for as long as the process lives. */
    public function mayConcern(string $type): bool
    {
        if (!class_exists($type, false)) {
            return $type === 'string';
        }
        $lineage = $this->names()->lineage($type, 'read');
        if ($lineage === null || $this->grant->mentions($lineage)) {
            return $lineage !== null;
        }
        $this->watch();
        return !$this->managers->addCaller();
    }

    private function workOut(string $attribute, string $kind): ?Topic
    {
        $names = $this->names();
        $action = $names->action($attribute);
        $lineage = $names->lineage($kind, $action);
        return $lineage === null ? null : $this->topic($action, $lineage, ($this->connectionFor)($kind));
    }

    private function topic(string $action, string $lineage, ?PDO $connection): Topic
    {
        $family = explode("\0", $lineage);
        $isObserved = is_bool($this->observed) ? $this->observed : in_array($family[0], $this->observed, true);
        return new Topic(
            $action,
            $family[0],
            $lineage,
            isGoverned: $this->grant->governs($action, $lineage),
            isNamed: $this->grant->governs($action, $lineage, true),
            isObserved: $isObserved && array_intersect($family, $this->enforced) === [],
            connection: $connection,
        );
    }

    /** Whether the resource is that of a listed class, or of one beside the record's own. */
    private function isOfAClass(string $resource, object $record): bool
    {
        for ($class = new ReflectionClass($record); $class !== false; $class = $class->getParentClass()) {
            if (class_exists($class->getNamespaceName() . "\\$resource")) {
                return true;
            }
        }
        return in_array($resource, $this->resources, true);
    }

    private function names(): Names
    {
        return new Names($this->grant, $this->actions, $this->resources);
    }

    private static function isExact(string $class): bool
    {
        return class_exists($class, false) && (new ReflectionClass($class))->name === $class;
    }

    /** One listener serves all that watch an instance, and keeps none of them alive. */
    private function watch(): void
    {
        $watchers = self::$watchers ??= new WeakMap();
        /** @var WeakMap<self, true>|null $ofGrant */
        $ofGrant = $watchers[$this->grant] ?? null;
        if ($ofGrant === null) {
            /** @var WeakMap<self, true> $ofGrant */
            $ofGrant = $watchers[$this->grant] = new WeakMap();
            $grant = WeakReference::create($this->grant);
            $this->grant->onChange(static function () use ($watchers, $ofGrant, $grant): void {
                unset($watchers[$grant->get() ?? $grant]);
                foreach ($ofGrant as $topics => $_) {
                    $topics->byClass = $topics->final = [];
                    $topics->managers->makeAskAgain();
                }
            });
        }
        $ofGrant[$this] = true;
    }
}
