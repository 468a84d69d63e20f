<?php

declare(strict_types=1);

namespace Grant\Bench\Models;

use Grant\Bench\Rivals;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Authorization\Voter\Voter;

/** @internal */
final class OwnershipVoter extends Voter
{
    protected function supports(string $attribute, mixed $subject): bool
    {
        return $attribute === 'read';
    }

    protected function voteOnAttribute(
        string $attribute,
        mixed $subject,
        TokenInterface $token,
        mixed $vote = null,
    ): bool {
        $user = $token->getUser();
        return $user instanceof SymfonyUser && $user->role === 'author' && Rivals::authorOf($subject) === $user->id;
    }
}
