<?php

declare(strict_types=1);

namespace Grant\Symfony\Voting;

use Grant\Actor;

/**
 * A token's user and roles. The user's fields are not copied: a condition reads them afresh.
 *
 * @internal
 */
final class Identity
{
    public readonly Actor $actor;

    /** The same for all who have these roles. */
    public readonly string $key;

    /**
     * @param array<mixed> $tokenRoles As the token gave them.
     * @param array<string> $roles With the guest's role, and all that the hierarchy adds.
     * @param bool $areRolesFixed Whether the token cannot give other roles later.
     */
    public function __construct(
        public readonly mixed $user,
        public readonly array $tokenRoles,
        public readonly array $roles,
        public readonly bool $areRolesFixed,
    ) {
        $this->actor = new Actor(is_object($user) ? $user : [], $roles);
        $this->key = serialize($roles);
    }
}
