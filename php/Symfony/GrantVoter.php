<?php

declare(strict_types=1);

namespace Grant\Symfony;

use Grant;
use Grant\Adapter\LazyPdo;
use Grant\Symfony\Voting\Identity;
use Grant\Symfony\Voting\Questions;
use Grant\Symfony\Voting\Reasons;
use Grant\Symfony\Voting\Topic;
use Grant\Symfony\Voting\Topics;
use PDO;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Authorization\Voter\CacheableVoterInterface;
use Symfony\Component\Security\Core\Role\RoleHierarchyInterface;
use WeakMap;

use function count;
use function is_object;
use function is_string;

/**
 * Votes on `isGranted('update', $post)` by the policy, and abstains on what the policy does not govern.
 */
final class GrantVoter implements CacheableVoterInterface
{
    /** @internal Set by a denial, for Bundle\FinalDenial. */
    public bool $hasDenied = false;

    private Topics $topics;
    private Questions $questions;
    private ?Reasons $reasons = null;

    /** @var array<string, array<string, Topic>> Topics::$final, or nothing if a vote needs a context or reasons. */
    private array $final = [];

    /** @var WeakMap<TokenInterface, Identity> */
    private WeakMap $identities;

    private Grant $grant;

    /**
     * @param array<string, string> $actions Attributes and their actions, where the names differ.
     * @param array<string, string|null> $resources Classes and their resources, where that is not the short name.
     * @param string|null $guestRole The role of a visitor who has not logged in.
     * @param (callable(): PDO)|null $connection Called when a policy runs SQL. Without it, $grant's own is used.
     * @param (callable(TokenInterface): array<mixed>)|null $context Gives the values of `$context`, at each vote.
     */
    public function __construct(
        Grant $grant,
        array $actions = [],
        array $resources = [],
        ?string $guestRole = 'guest',
        ?RoleHierarchyInterface $roleHierarchy = null,
        ?callable $connection = null,
        ?callable $context = null,
    ) {
        $pdo = $connection === null ? null : new LazyPdo($connection(...));
        $topics = new Topics($grant, $actions, $resources, static fn (): ?PDO => $pdo);
        $this->share($topics, new Questions($grant, $guestRole, $roleHierarchy, $context), null);
    }

    /** @internal The bundle's voter, which shares its parts with the other services. */
    public static function of(Topics $topics, Questions $questions, ?Reasons $reasons): self
    {
        $voter = new self($topics->grant);
        $voter->share($topics, $questions, $reasons);
        return $voter;
    }

    public function supportsAttribute(string $attribute): bool
    {
        return !Topics::isReserved($attribute);
    }

    public function supportsType(string $subjectType): bool
    {
        return $this->topics->mayConcern($subjectType);
    }

    /**
     * Of several attributes one granted is enough, as with Symfony's own voters.
     *
     * @param array<mixed> $attributes
     * @param object|null $vote The Vote of Symfony 7.3 and later.
     */
    public function vote(TokenInterface $token, mixed $subject, array $attributes, ?object $vote = null): int
    {
        // The usual vote, without a call that it can spare. Questions::vote() would give the same answer.
        $attribute = $attributes[0] ?? null;
        if (is_object($subject) && is_string($attribute)) {
            $topic = $this->final[$subject::class][$attribute] ?? null;
            $known = $this->identities[$token] ?? null;
            if (
                $topic !== null && $known !== null && count($attributes) === 1 && $known->user === $token->getUser()
                && ($known->areRolesFixed || $known->tokenRoles === $token->getRoleNames())
            ) {
                if ($this->grant->can($known->actor, $topic->action, $topic->lineage, $subject, $topic->connection)) {
                    return self::ACCESS_GRANTED;
                }
                $this->hasDenied = true;
                return self::ACCESS_DENIED;
            }
        }
        return $this->voteOnEach($token, $subject, $attributes, $vote);
    }

    /** The usual vote reads the others' properties as its own. */
    private function share(Topics $topics, Questions $questions, ?Reasons $reasons): void
    {
        [$this->topics, $this->questions, $this->reasons] = [$topics, $questions, $reasons];
        $this->identities = $questions->identities;
        $this->grant = &$questions->grant;
        if ($reasons === null && $questions->context === null) {
            $this->final = &$topics->final;
        }
    }

    /** @param array<mixed> $attributes */
    private function voteOnEach(TokenInterface $token, mixed $subject, array $attributes, ?object $vote): int
    {
        $result = self::ACCESS_ABSTAIN;
        foreach ($attributes as $attribute) {
            $topic = is_object($subject) && is_string($attribute)
                ? $this->topics->byClass[$subject::class][$attribute] ?? $this->topics->find($attribute, $subject)
                : $this->topics->find($attribute, $subject);
            if ($topic === null || !$topic->isEnforced) {
                continue;
            }
            $record = is_object($subject) ? $subject : [];
            $isGranted = $this->questions->vote($token, $topic, $record);
            $this->reasons?->report($token, $topic, $record, $isGranted, $vote);
            if ($isGranted === true) {
                return self::ACCESS_GRANTED;
            }
            if ($isGranted === false) {
                $result = self::ACCESS_DENIED;
            }
        }
        $this->hasDenied = $result === self::ACCESS_DENIED;
        return $result;
    }
}
