<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Inspector;

/**
 * Everything in one policy file that decides for one role, action and resource.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 * @phpstan-import-type Requirement from Inspector
 */
final class Standing
{
    /** @var list<Policy> In the order in which they are tried. */
    public readonly array $policies;

    /** @var list<Requirement> */
    public readonly array $requirements;

    public function __construct(
        private readonly PolicyFile $file,
        public readonly string $role,
        public readonly string $action,
        public readonly string $resource,
    ) {
        $this->policies = $file->inspector->policies($role, $action, $resource);
        $this->requirements = $file->requirements($resource);
    }

    /** @return Policy|null The first policy that could grant, whose fields filter() shows. */
    public function candidate(): ?array
    {
        $written = $this->file->grant->mayAccess($this->role, $this->action, $this->resource)->policy;
        foreach ($written === null ? [] : $this->policies as $policy) {
            $limit = ['amount' => $policy['amount'], 'rule' => $policy['rule'] ?? ''];
            if ($policy['records'] === ($written['records'] ?? null) && $limit === ($written['limit'] ?? null)) {
                return $policy;
            }
        }
        return null;
    }

    /** Whether the role's ban is unconditional, so that even mayAccess() and filter() refuse a user who holds it. */
    public function bansOutright(): bool
    {
        [$grant, $anyone] = $this->file->withRoleThatMayDoAnything();
        return $grant->mayAccess($anyone, $this->action, $this->resource)->granted
            && !$grant->mayAccess([$anyone, $this->role], $this->action, $this->resource)->granted;
    }

    /** @return list<Policy> */
    public function report(): array
    {
        return array_map(PolicyFile::withoutTrees(...), $this->policies);
    }

    /**
     * A policy's `records`, for reading.
     *
     * @param Policy $policy
     */
    public static function records(array $policy): string
    {
        return trim($policy['records']) === '' ? 'none' : trim($policy['records']);
    }

    /**
     * What a policy does besides picking records and fields.
     *
     * @param Policy $policy
     * @return list<string>
     */
    public static function terms(array $policy): array
    {
        $terms = $policy['rule'] === null ? [] : ["limit {$policy['amount']}: {$policy['rule']}"];
        return $policy['after'] === null ? $terms : [...$terms, 'after: ' . ($policy['after'] ?: 'none')];
    }
}
