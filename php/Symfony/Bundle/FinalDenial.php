<?php

declare(strict_types=1);

namespace Grant\Symfony\Bundle;

use ArrayIterator;
use Generator;
use Grant\Symfony\GrantVoter;
use Stringable;
use Symfony\Component\Security\Core\Authorization\Strategy\AccessDecisionStrategyInterface;
use Traversable;

/**
 * The application's strategy, except that no other voter outvotes Grant's denial. It needs Grant to vote first.
 *
 * @internal
 */
final class FinalDenial implements AccessDecisionStrategyInterface, Stringable
{
    public function __construct(
        private readonly AccessDecisionStrategyInterface $inner,
        private readonly GrantVoter $voter,
    ) {
    }

    /**
     * @param Traversable<mixed, mixed> $results
     * @param object|null $accessDecision The AccessDecision of Symfony 7.3 and later.
     */
    public function decide(Traversable $results, ?object $accessDecision = null): bool
    {
        /** @var Generator<int, int> $results */
        $voter = $this->voter;
        $voter->hasDenied = false;
        $first = $results->current();
        if ($this->voter->hasDenied) {
            // Another voter may have asked this question, and must not seem to have been denied itself.
            $voter->hasDenied = false;
            return false;
        }
        return $this->inner->decide($first === null ? new ArrayIterator() : $results, $accessDecision);
    }

    public function __toString(): string
    {
        return $this->inner instanceof Stringable ? (string) $this->inner : get_debug_type($this->inner);
    }
}
