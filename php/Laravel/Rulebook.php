<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Grant\Adapter\Names;
use Illuminate\Container\Container;
use Illuminate\Support\Str;

/**
 * The loaded policy, and what each ability on each class has been found to mean in it.
 *
 * @internal
 */
final class Rulebook
{
    /** A subject or an ability may come from a visitor, so their number has a bound. */
    private const MAX_RULES = 5000;

    /** Without the context: what is not governed needs no tenant. */
    public readonly Grant $grant;
    public readonly Names $names;
    public readonly bool $hasPolicy;
    public readonly bool $remembers;

    /** Whether the application has bound its own instance or changed the schema, perhaps anew for each check. */
    public readonly bool $isForeign;

    /** @var array<string, array<string, Rule>> By class or word, and ability. */
    public array $rules = [];
    private int $count = 0;

    public function __construct(private readonly Settings $settings)
    {
        $load = new Loading($settings);
        /** @var Grant $grant */
        $grant = Container::getInstance()->make(Grant::class, ['loading' => $load]);
        $this->isForeign = $grant !== $load->made;
        $this->hasPolicy = $this->isForeign || $load->hasPolicy;
        $this->remembers = $settings->remembers && !$this->isForeign;
        $this->grant = $grant;
        $this->names = $settings->names($grant);
    }

    public function rule(string $ability, object|string $subject): Rule
    {
        $class = is_object($subject) ? $subject::class : $subject;
        if (isset($this->rules[$class][$ability])) {
            return $this->rules[$class][$ability];
        }
        $rule = $this->find($this->spelling($ability, $subject), $subject);
        return $this->count++ < self::MAX_RULES ? $this->rules[$class][$ability] = $rule : $rule;
    }

    private function find(string $ability, object|string $subject): Rule
    {
        $action = $this->names->action($ability);
        $resource = $this->names->lineage($subject, $action);
        return new Rule(
            $ability,
            $action,
            $resource,
            $this->names,
            isGoverned: $resource !== null && $this->grant->governs($action, $resource),
            isGovernedByName: $resource !== null && $this->grant->governs($action, $resource, true),
            isObserved: $this->settings->observes($resource),
            single: $resource === null || $action !== $ability ? null : $this->single($ability, $resource, $subject),
        );
    }

    /** For `deleteAny` and its like, the rule of the single action; null if the file names the ability itself. */
    private function single(string $ability, string $resource, object|string $subject): ?Rule
    {
        $parts = [];
        if (preg_match('/^(.+?)(_?any)$/iD', $ability, $parts) !== 1 || $this->names->isSpeltOut($ability, $resource)) {
            return null;
        }
        $single = $this->rule($parts[1], $subject);
        // Laravel finds deleteAny() for `deleteany` too, but `company` is about no `comp`.
        return $single->isGoverned && ($parts[2] !== 'any' || $single->isSpeltOut()) ? $single : null;
    }

    /** Laravel hands `force-delete` to a policy's forceDelete(), so it must not slip past a ban on `forceDelete`. */
    private function spelling(string $ability, object|string $subject): string
    {
        if (!str_contains($ability, '-') || $this->names->action($ability) !== $ability) {
            return $ability;
        }
        $resource = $this->names->resource($subject, $ability);
        return $resource !== null && $this->names->isSpeltOut($ability, $resource) ? $ability : Str::camel($ability);
    }
}
