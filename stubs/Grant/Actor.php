<?php

declare(strict_types=1);

namespace Grant;

/**
 * A user whose roles are kept elsewhere. It stands wherever a `$user` does: the roles are the given ones, and
 * conditions read the wrapped user as it is.
 *
 *     $grant->can(new Actor($user, $token->getRoleNames()), 'update', 'Article', $article);
 */
final class Actor
{
    /**
     * @param array<mixed>|object $user
     * @param \UnitEnum|iterable<mixed>|string $roles A name, or names.
     * @throws InputException If a role is no name.
     */
    public function __construct(array|object $user, \UnitEnum|\Traversable|array|string $roles)
    {
        throw new MissingExtension();
    }
}
