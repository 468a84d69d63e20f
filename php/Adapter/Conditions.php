<?php

declare(strict_types=1);

namespace Grant\Adapter;

use Closure;
use Grant\Inspector;

/**
 * What a policy's conditions read, for `grant:check` to hold against the application's classes.
 *
 * @internal
 */
final class Conditions
{
    private readonly string $text;

    /** @var list<array<string, mixed>> The policies, requirements and definitions. */
    private readonly array $entries;

    /** @var list<string> The resources that have a policy or a `require`. */
    private readonly array $governed;

    public function __construct(private readonly Inspector $inspector)
    {
        $policies = array_merge(...array_column($inspector->roles(), 'policies'));
        $requirements = $inspector->requirements();
        $this->entries = [...$policies, ...$requirements, ...$inspector->definitions()];
        $this->text = self::textOf($this->entries);
        $this->governed = [...array_column($policies, 'resource'), ...array_column($requirements, 'resource')];
    }

    public function has(string $pattern): bool
    {
        return preg_match("/$pattern/", $this->text) === 1;
    }

    /** Whether a condition that may be the resource's reads this field of the record itself. */
    public function readsOf(string $resource, string $field): bool
    {
        $isIts = static fn (array $entry): bool => in_array($entry['resource'] ?? '*', [$resource, '*'], true);
        $path = '/\$resource\.' . preg_quote($field, '/') . '\b/';
        return preg_match($path, self::textOf(array_filter($this->entries, $isIts))) === 1;
    }

    /**
     * An error for each can() on a related row, which has no class, where a check of its object heeds further rules.
     *
     * @param Closure(string): array<?string> $kinOf The resources of the other classes that a resource's rows may have.
     * @return list<string>
     */
    public function passingOverKin(Closure $kinOf): array
    {
        $errors = [];
        foreach ($this->inspector->resources() as $resource) {
            foreach ($resource['relations'] as ['name' => $name, 'resource' => $target]) {
                $kin = $this->asksAbout($name) ? array_filter($kinOf($target)) : [];
                $others = array_unique(array_diff(array_intersect($this->governed, $kin), [$target]));
                if ($others !== []) {
                    $errors[] = "can() decides each row of `$name` as `$target`, whatever its class, and so passes "
                        . 'over the rules of `' . implode('`, `', $others) . '`; write the condition out';
                }
            }
        }
        return array_values(array_unique($errors));
    }

    /** @param array<array<string, mixed>> $entries */
    private static function textOf(array $entries): string
    {
        $texts = static fn (string $key): string
            => implode("\n", array_filter(array_column($entries, $key), is_string(...)));
        return implode("\n", array_map($texts, ['records', 'after', 'rule', 'condition']));
    }

    /** The target of a can() is the relation, or the variable of a some() or every() over it. */
    private function asksAbout(string $relation): bool
    {
        $step = '\.' . preg_quote($relation, '/');
        return $this->has("\\bcan\\s*\\([^)]*$step\\s*\\)")
            || $this->has("(\\$\\w+)\\s+in\\s+[\\w$.]*$step\\b.*\\bcan\\s*\\([^,]*,\\s*\\1\\b");
    }
}
