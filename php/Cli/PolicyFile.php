<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant;
use Grant\Inspector;
use Grant\SchemaException;
use PDO;

/**
 * A loaded policy, and the names that it uses.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 * @phpstan-import-type Requirement from Inspector
 */
final class PolicyFile
{
    public readonly Inspector $inspector;

    /** @var list<array{name: string, inherits: list<string>, policies: list<Policy>}> */
    public readonly array $roles;

    /** @var list<Policy> Every policy, in file order. */
    public readonly array $policies;

    /** @var array<array-key, list<string>> The actions named for each resource. */
    private array $actions = [];

    /** @var array<array-key, Requirement> By resource. */
    private array $requirements = [];

    /** @var array{Grant, string}|null */
    private ?array $probe = null;

    public function __construct(public readonly Grant $grant)
    {
        $this->inspector = new Inspector($grant);
        $this->roles = $this->inspector->roles();
        $policies = [];
        foreach ($this->roles as $role) {
            foreach ($role['policies'] as $policy) {
                $policies[] = $policy;
                $known = $this->actions[$policy['resource']] ?? [];
                $this->actions[$policy['resource']] = array_values(array_unique([...$known, ...$policy['actions']]));
            }
        }
        $this->policies = $policies;
        foreach ($this->inspector->requirements() as $requirement) {
            $this->requirements[$requirement['resource']] = $requirement;
        }
    }

    /**
     * @throws Unusable
     * @throws SchemaException
     */
    public static function load(string $path, ?PDO $connection = null): self
    {
        $grant = new Grant($connection);
        $file = Input::local($path);
        $isPlainFile = $path !== '-' && is_file($file) && is_readable($file);
        return new self($isPlainFile ? $grant->fromFile($file) : $grant->fromJson(Input::read($path)));
    }

    /** @return list<string> In file order. */
    public function roleNames(): array
    {
        $names = [];
        foreach ($this->roles as $role) {
            $names[] = $role['name'];
        }
        return $names;
    }

    /**
     * The resources that policies or `require` name. Asking about `*` gives the answer for any resource not among them.
     *
     * @return list<string>
     */
    public function resources(): array
    {
        return Text::sorted([...Text::keys($this->actions), ...Text::keys($this->requirements)]);
    }

    /**
     * The actions that the policies for a resource name. Asking about `*` gives the answer for any other action.
     *
     * @return list<string>
     */
    public function actions(string $resource): array
    {
        return Text::sorted([...$this->actions[$resource] ?? [], ...$this->actions['*'] ?? []]);
    }

    /** @return list<Requirement> */
    public function requirements(string $resource): array
    {
        return array_values(array_intersect_key($this->requirements, ['*' => true, $resource => true]));
    }

    /** @return array{Grant, string} A copy with one more role, and its name: what denies that role is another's ban. */
    public function withRoleThatMayDoAnything(): array
    {
        if ($this->probe === null) {
            $name = bin2hex(random_bytes(16));
            $anything = ['resource' => '*', 'policies' => [['action' => '*', 'records' => 'any']]];
            $this->probe = [$this->grant->withContext([])->addRole(['role' => $name, 'grant' => [$anything]]), $name];
        }
        return $this->probe;
    }

    /**
     * @param Policy $policy
     * @return Policy The policy as reports show it.
     */
    public static function withoutTrees(array $policy): array
    {
        unset($policy['trees']);
        return $policy;
    }

    /**
     * A policy's place, which no other in its file shares.
     *
     * @param Policy $policy
     */
    public static function locate(array $policy): string
    {
        $position = [$policy['file'] ?? '<json>', $policy['line'] ?? 0, $policy['column'] ?? 0];
        return $policy['place'] . ' (' . implode(':', $position) . ')';
    }
}
