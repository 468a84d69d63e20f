<?php

declare(strict_types=1);

namespace Grant\Adapter;

use Grant;
use Grant\Actor;
use Grant\Decision;
use Grant\Inspector;
use Grant\Permission;
use PDO;
use UnitEnum;

/**
 * One user, action and resource, in the policy's words.
 *
 * @internal
 */
final class Question
{
    private const UNMET_REQUIRE = 'denied: `require` is not met';

    public readonly Permission $permission;
    public readonly Actor $user;

    /**
     * @param array<mixed>|object $user
     * @param UnitEnum|iterable<mixed>|string $roles
     */
    public function __construct(
        public readonly Grant $grant,
        array|object $user,
        UnitEnum|iterable|string $roles,
        string $action,
        string $resource,
        public readonly ?PDO $connection,
    ) {
        $this->permission = $grant->mayAccess($roles, $action, $resource);
        $this->user = new Actor($user, $this->permission->role);
    }

    /**
     * The decision, or null where the application's own rules should decide.
     *
     * A policy for the resource `*` covers every class, so the mere lack of a grant there is no denial.
     *
     * @param array<mixed>|object $record
     */
    public function vote(array|object $record): ?bool
    {
        $asked = $this->permission;
        if ($this->grant->can($this->user, $asked->action, $asked->resource, $record, $this->connection)) {
            return true;
        }
        return $this->isDenialFinal($record) ? false : null;
    }

    /** As vote(), on whether some record could be granted. */
    public function voteOnAny(): ?bool
    {
        $asked = $this->permission;
        if ($this->grant->canSome($this->user, $asked->action, $asked->resource, $this->connection)) {
            return true;
        }
        return $this->isDenialFinal([]) ? false : null;
    }

    /** @param array<mixed>|object $record */
    public function explain(array|object $record): Decision
    {
        $asked = $this->permission;
        return $this->grant->explain($this->user, $asked->action, $asked->resource, $record, $this->connection);
    }

    /** @param array<mixed>|object $record */
    private function isDenialFinal(array|object $record): bool
    {
        $asked = $this->permission;
        if ($this->grant->governs($asked->action, $asked->resource, true)) {
            return true;
        }
        [$inspector, $mayHoldOne] = [new Inspector($this->grant), false];
        foreach ((array) $asked->role as $role) {
            if ($inspector->policies($role, $asked->action, $asked->resource) !== []) {
                $decision = $this->explain($record);
                // With no policy tried, `require` has failed, and may have kept a ban from being seen.
                return $decision->policy !== null || $decision->tried === [];
            }
            $mayHoldOne = $mayHoldOne || $inspector->policiesOnRecords($role, $asked->action, $asked->resource) !== [];
        }
        // A role that is held on a record has no ban, and none of its policies is tried where it is not held.
        return $mayHoldOne && str_starts_with($this->explain($record)->message, self::UNMET_REQUIRE);
    }
}
