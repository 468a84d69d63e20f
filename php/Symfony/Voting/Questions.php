<?php

declare(strict_types=1);

namespace Grant\Symfony\Voting;

use Closure;
use Grant;
use Grant\Adapter\Question;
use Grant\Inspector;
use ReflectionMethod;
use Symfony\Component\Security\Core\Authentication\Token\AbstractToken;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Role\RoleHierarchy;
use Symfony\Component\Security\Core\Role\RoleHierarchyInterface;
use WeakMap;

/**
 * Puts a token's questions to the policy. No answer is kept.
 *
 * @internal
 */
final class Questions
{
    private const MOST_SETS_OF_ROLES = 64;

    /** @var WeakMap<TokenInterface, Identity> An entry ends with its token. Public for the voter's short way. */
    public WeakMap $identities;

    /** Symfony makes a new token for each of a visitor's checks. */
    private ?Identity $visitor = null;

    /** Symfony's own hierarchy cannot change. An application's may depend on the tenant or the time. */
    private readonly bool $isHierarchyFixed;

    /** @var (Closure(TokenInterface): array<mixed>)|null */
    public readonly ?Closure $context;

    /** @param (callable(TokenInterface): array<mixed>)|null $context */
    public function __construct(
        public Grant $grant,
        private readonly ?string $guestRole,
        private readonly ?RoleHierarchyInterface $hierarchy,
        ?callable $context,
    ) {
        $this->identities = new WeakMap();
        $this->isHierarchyFixed = $hierarchy === null || $hierarchy::class === RoleHierarchy::class;
        $this->context = $context === null ? null : $context(...);
    }

    /**
     * The decision, or null where the application's own rules should decide.
     *
     * @param array<mixed>|object $record
     */
    public function vote(TokenInterface $token, Topic $topic, array|object $record): ?bool
    {
        $identity = $this->identity($token);
        if (!$topic->isNamed) {
            $isIdle = $topic->isIdleFor[$identity->key] ?? $this->isIdle($identity, $topic);
            return $isIdle ? null : $this->question($token, $topic)->vote($record);
        }
        $grant = $this->grant($token);
        return $grant->can($identity->actor, $topic->action, $topic->lineage, $record, $topic->connection);
    }

    /** @param Grant|null $grant What grant() gave for this token, to save making it again. */
    public function question(TokenInterface $token, Topic $topic, ?Grant $grant = null): Question
    {
        $identity = $this->identity($token);
        $user = is_object($identity->user) ? $identity->user : [];
        $grant ??= $this->grant($token);
        return new Question($grant, $user, $identity->roles, $topic->action, $topic->lineage, $topic->connection);
    }

    /**
     * @param non-empty-array<string, Topic> $topics By attribute. They differ only in their actions.
     * @param array<object> $records
     * @return array<array<string, bool>> By the record's key, and attribute.
     */
    public function abilities(TokenInterface $token, array $topics, array $records): array
    {
        $actions = array_map(static fn (Topic $topic): string => $topic->action, $topics);
        [$any, $user] = [reset($topics), $this->identity($token)->actor];
        $distinct = array_values(array_unique($actions));
        return array_map(
            static fn (array $answers): array
                => array_map(static fn (string $action): bool => $answers[$action], $actions),
            $this->grant($token)->abilities($user, $any->lineage, $records, $distinct, $any->connection),
        );
    }

    /**
     * Puts every question to a copy that remembers, while `$work` runs.
     *
     * @template T
     *
     * @param Closure(Grant): T $work Gets the copy.
     * @return T
     */
    public function remembering(Closure $work): mixed
    {
        $outer = $this->grant;
        try {
            return $work($this->grant = $outer->remembering());
        } finally {
            $this->grant = $outer;
        }
    }

    /** The instance, with this token's context. */
    public function grant(TokenInterface $token): Grant
    {
        return $this->context === null ? $this->grant : $this->grant->withContext(($this->context)($token));
    }

    public function identity(TokenInterface $token): Identity
    {
        $user = $token->getUser();
        $tokenRoles = $token->getRoleNames();
        $isVisitor = $user === null && $tokenRoles === [];
        $known = $isVisitor ? $this->visitor : $this->identities[$token] ?? null;
        if ($known !== null && $known->user === $user && $known->tokenRoles === $tokenRoles) {
            return $known;
        }
        $isGuest = !is_object($user) && $tokenRoles === [];
        $roles = $isGuest && $this->guestRole !== null ? [$this->guestRole] : $tokenRoles;
        $roles = $this->hierarchy?->getReachableRoleNames($roles) ?? $roles;
        $areFixed = (new ReflectionMethod($token, 'getRoleNames'))->class === AbstractToken::class;
        $identity = new Identity($user, $tokenRoles, $roles, $areFixed);
        if ($this->isHierarchyFixed && $isVisitor) {
            $this->visitor = $identity;
        } elseif ($this->isHierarchyFixed) {
            $this->identities[$token] = $identity;
        }
        return $identity;
    }

    /** One administrator's policy for the resource `*` should not slow everybody else's checks on every class. */
    private function isIdle(Identity $identity, Topic $topic): bool
    {
        $inspector = new Inspector($this->grant);
        $isIdle = !$this->grant->mayAccess($identity->roles, $topic->action, $topic->lineage)->granted;
        foreach ($identity->roles as $role) {
            $isIdle = $isIdle && $inspector->policies($role, $topic->action, $topic->lineage) === [];
        }
        if (count($topic->isIdleFor) < self::MOST_SETS_OF_ROLES) {
            $topic->isIdleFor[$identity->key] = $isIdle;
        }
        return $isIdle;
    }
}
