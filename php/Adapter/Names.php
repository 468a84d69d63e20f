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
        // Any other word may be a route's parameter, and a visitor must not choose the resource.
        if (is_string($subject) && array_key_exists($subject, $this->resources)) {
            return $this->resources[$subject];
        }
        if (!is_object($subject) && !(is_string($subject) && class_exists($subject))) {
            return null;
        }
        $shortNames = [];
        // Parents count, so that neither a subclass nor a proxy escapes its class's policies.
        for ($class = new ReflectionClass($subject); $class !== false; $class = $class->getParentClass()) {
            if (array_key_exists($class->name, $this->resources)) {
                return $this->resources[$class->name];
            }
            // Every model that can log in extends Laravel's `User`, without being the policy's `User`.
            if ($shortNames === [] || !str_starts_with($class->name, 'Illuminate\\')) {
                $shortNames[] = $class->isAnonymous() ? 'class@anonymous' : $class->getShortName();
            }
        }
        foreach ($shortNames as $name) {
            if ($this->grant->governs($action, $name, true)) {
                return $name;
            }
        }
        return $shortNames[0];
    }

    /** Whether some policy for the resource spells the action out, rather than covering it by `*`. */
    public function isSpeltOut(string $action, string $resource): bool
    {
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
}
