<?php

declare(strict_types=1);

namespace Grant\Bench\Models;

use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Authorization\Voter\Voter;
use Symfony\Component\Security\Core\Role\RoleHierarchyInterface;

/**
 * An application's voter at its best: Symfony skips it for other attributes and classes.
 *
 * @internal
 */
final class AuthorVoter extends Voter
{
    /** @param class-string<ArticleEntity|InvoiceEntity> $class */
    public function __construct(private readonly string $class, private readonly RoleHierarchyInterface $roles)
    {
    }

    public function supportsAttribute(string $attribute): bool
    {
        return $attribute === 'edit';
    }

    public function supportsType(string $subjectType): bool
    {
        return $subjectType === $this->class;
    }

    protected function supports(string $attribute, mixed $subject): bool
    {
        return $attribute === 'edit' && $subject instanceof $this->class;
    }

    protected function voteOnAttribute(
        string $attribute,
        mixed $subject,
        TokenInterface $token,
        mixed $vote = null,
    ): bool {
        /**
         * @var ArticleEntity|InvoiceEntity $subject
         * @var SymfonyUser $user
         */
        $user = $token->getUser();
        return \in_array('ROLE_USER', $this->roles->getReachableRoleNames($token->getRoleNames()), true)
            && $subject->getAuthorId() === $user->id;
    }
}
