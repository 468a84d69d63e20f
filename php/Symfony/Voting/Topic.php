<?php

declare(strict_types=1);

namespace Grant\Symfony\Voting;

use PDO;

/**
 * An attribute and a kind of subject, in the policy's words. It holds nothing of any user's.
 *
 * @internal
 */
final class Topic
{
    /** Whether the voter answers. */
    public readonly bool $isEnforced;

    /** Whether it never abstains. */
    public readonly bool $isFinal;

    /** @var array<string, bool> By Identity::$key: whether none of those roles has a policy that could apply. */
    public array $isIdleFor = [];

    /**
     * @param string $lineage What the extension takes for the resource's name.
     * @param bool $isNamed Whether a policy names the resource, rather than covering it by `*`.
     */
    public function __construct(
        public readonly string $action,
        public readonly string $resource,
        public readonly string $lineage,
        public readonly bool $isGoverned,
        public readonly bool $isNamed,
        public readonly bool $isObserved,
        public readonly ?PDO $connection,
    ) {
        $this->isEnforced = $isGoverned && !$isObserved;
        $this->isFinal = $this->isEnforced && $isNamed;
    }

    /** Whether this is the resource of the subject's class, or of one of its parents. */
    public function isA(string $resource): bool
    {
        return in_array($resource, explode("\0", $this->lineage), true);
    }
}
