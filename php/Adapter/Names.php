<?php

declare(strict_types=1);

namespace Grant\Adapter;

use Grant;
use Grant\Inspector;
use ReflectionClass;

/**
 * Turns a framework's abilities and classes into the policy's actions and resource names.
 *
 * @internal
 */
final class Names
{
    /** No real policy names this action, so only `*` covers it. */
    private const UNNAMED_ACTION = 'grant:unnamed-action';

    /** What parts the resources of a lineage. */
    private const BOUND_BY = "\0";

    /**
     * @param array<string, string> $actions By ability.
     * @param array<string, string|null> $resources By class, or by a word that stands for a resource.
     */
    public function __construct(
        private readonly Grant $grant,
        private readonly array $actions,
        private readonly array $resources,
    ) {
    }

    public function action(string $ability): string
    {
        return array_change_key_case($this->actions)[strtolower($ability)] ?? $ability;
    }

    /** Null for a subject that is no resource. */
    public function resource(mixed $subject, string $action): ?string
    {
        $lineage = $this->lineage($subject, $action);
        return $lineage === null ? null : explode(self::BOUND_BY, $lineage, 2)[0];
    }

    /**
     * The subject's resource followed by those of its other classes, whose `require` and bans hold for it too.
     * The extension takes this in place of a resource's name. Null for a subject that is no resource.
     */
    public function lineage(mixed $subject, string $action): ?string
    {
        // Any other word may be a route's parameter, and a visitor must not choose the resource.
        if (is_string($subject) && array_key_exists($subject, $this->resources) && !self::isClass($subject)) {
            return $this->resources[$subject];
        }
        if (!is_object($subject) && !(is_string($subject) && class_exists($subject))) {
            return null;
        }
        [$names, $listed] = [[], null];
        // Parents count, so that neither a subclass nor a proxy escapes its class's policies.
        for ($class = new ReflectionClass($subject); $class !== false; $class = $class->getParentClass()) {
            if (array_key_exists($class->name, $this->resources)) {
                $name = $this->resources[$class->name];
                if ($listed === null) {
                    if ($name === null) {
                        return null;
                    }
                    // An entry holds for its class's subclasses, whatever they are called.
                    [$names, $listed] = [[], $name];
                }
                $names[] = $name ?? $listed;
            } elseif ($names === [] || !str_starts_with($class->name, 'Illuminate\\')) {
                // Every model that can log in extends Laravel's `User`, without being the policy's `User`.
                $names[] = $class->isAnonymous() ? 'class@anonymous' : $class->getShortName();
            }
        }
        return implode(self::BOUND_BY, array_unique([$listed ?? $this->nearestGoverned($names, $action), ...$names]));
    }

    /** Whether some policy for the resource spells the action out, rather than covering it by `*`. */
    public function isSpeltOut(string $action, string $resource): bool
    {
        $resource = explode(self::BOUND_BY, $resource, 2)[0];
        if (!$this->grant->governs(self::UNNAMED_ACTION, $resource)) {
            return $this->grant->governs($action, $resource);
        }
        foreach ((new Inspector($this->grant))->roles() as $role) {
            foreach ($role['policies'] as $policy) {
                $names = in_array(strtolower($action), array_map(strtolower(...), $policy['actions']), true);
                if ($names && in_array($policy['resource'], [$resource, '*'], true)) {
                    return true;
                }
            }
        }
        return false;
    }

    /** A word such as `directory` is not the class that PHP would find by it. */
    private static function isClass(string $name): bool
    {
        return class_exists($name) && (new ReflectionClass($name))->name === $name;
    }

    /** @param list<string> $names */
    private function nearestGoverned(array $names, string $action): string
    {
        foreach ($names as $name) {
            if ($this->grant->governs($action, $name, true)) {
                return $name;
            }
        }
        return $names[0];
    }
}
