<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant;
use Grant\Inspector;
use Grant\SchemaException;
use PDO;

/**
 * A loaded policy file.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 * @phpstan-import-type Role from Inspector
 */
final class PolicyFile
{
    public readonly Inspector $inspector;

    /** @var list<Role> */
    public readonly array $roles;

    /** @var list<Policy> Every policy, in file order. */
    public readonly array $policies;

    public function __construct(public readonly Grant $grant)
    {
        $this->inspector = new Inspector($grant);
        $this->roles = $this->inspector->roles();
        $this->policies = array_merge(...array_column($this->roles, 'policies'));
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
