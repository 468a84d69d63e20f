<?php

declare(strict_types=1);

namespace Grant\Symfony;

use Closure;
use Grant;
use Grant\Adapter\LazyPdo;
use Grant\Adapter\Names;
use Grant\Adapter\Question;
use PDO;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Authorization\Voter\VoterInterface;
use Symfony\Component\Security\Core\Role\RoleHierarchyInterface;

/**
 * Votes on `isGranted('update', $post)` by the policy, and abstains on what the policy does not govern.
 */
final class GrantVoter implements VoterInterface
{
    /** Symfony's own attributes, which the action `*` would otherwise cover. */
    private const RESERVED = '/^(ROLE_|IS_(AUTHENTICATED|ANONYMOUS$|REMEMBERED$|IMPERSONATOR$)|PUBLIC_ACCESS$)/';

    private readonly ?PDO $connection;

    /** @var (Closure(TokenInterface): array<mixed>)|null */
    private readonly ?Closure $context;

    /**
     * @param array<string, string> $actions Attributes and their actions, where the names differ.
     * @param array<string, string|null> $resources Classes and their resources, where that is not the short name.
     * @param string|null $guestRole The role of a visitor who has not logged in.
     * @param (callable(): PDO)|null $connection Called when a policy runs SQL. Without it, $grant's own is used.
     * @param (callable(TokenInterface): array<mixed>)|null $context Gives the values of `$context`, at each vote.
     */
    public function __construct(
        private readonly Grant $grant,
        private readonly array $actions = [],
        private readonly array $resources = [],
        private readonly ?string $guestRole = 'guest',
        private readonly ?RoleHierarchyInterface $roleHierarchy = null,
        ?callable $connection = null,
        ?callable $context = null,
    ) {
        $this->connection = $connection === null ? null : new LazyPdo($connection(...));
        $this->context = $context === null ? null : $context(...);
    }

    /**
     * Of several attributes one granted is enough, as with Symfony's own voters.
     *
     * @param array<mixed> $attributes
     * @param object|null $vote The Vote of Symfony 7.3 and later. It gets no reason, as reasons reach the visitor.
     */
    public function vote(TokenInterface $token, mixed $subject, array $attributes, ?object $vote = null): int
    {
        $result = self::ACCESS_ABSTAIN;
        foreach ($attributes as $attribute) {
            $isGranted = $this->question($token, $subject, $attribute)?->vote(is_object($subject) ? $subject : []);
            if ($isGranted === true) {
                return self::ACCESS_GRANTED;
            }
            $result = $isGranted === false ? self::ACCESS_DENIED : $result;
        }
        return $result;
    }

    private function question(TokenInterface $token, mixed $subject, mixed $attribute): ?Question
    {
        if (!is_string($attribute) || preg_match(self::RESERVED, $attribute) === 1) {
            return null;
        }
        $names = new Names($this->grant, $this->actions, $this->resources);
        $action = $names->action($attribute);
        $resource = $names->lineage($subject, $action);
        if ($resource === null || !$this->grant->governs($action, $resource)) {
            return null;
        }
        $grant = $this->context === null ? $this->grant : $this->grant->withContext(($this->context)($token));
        $user = $token->getUser();
        $roles = $token->getRoleNames();
        if (!is_object($user)) {
            $user = [];
            $roles = $roles === [] && $this->guestRole !== null ? [$this->guestRole] : $roles;
        }
        $roles = $this->roleHierarchy?->getReachableRoleNames($roles) ?? $roles;
        return new Question($grant, $user, $roles, $action, $resource, $this->connection);
    }
}
