<?php

declare(strict_types=1);

namespace Grant\Symfony\Voting;

use ReflectionProperty;
use Symfony\Component\Security\Core\Authorization\AccessDecisionManager;
use Symfony\Component\Security\Core\Authorization\Voter\TraceableVoter;
use WeakMap;

/**
 * The decision managers that were told to skip the voter for some class.
 *
 * Symfony has no way to take that back, though a later policy may have a ban for the class. So the voter says it only
 * to a manager whose cache can be emptied, and any other caller goes on asking for votes.
 *
 * @internal
 */
final class SkippingManagers
{
    private const CACHE = 'votersCacheObject';

    /** addCaller(), Topics::mayConcern() and GrantVoter::supportsType(). */
    private const OWN_FRAMES = 3;

    /** @var WeakMap<AccessDecisionManager, true> */
    private WeakMap $managers;

    public function __construct()
    {
        $this->managers = new WeakMap();
    }

    /** Adds whoever is calling supportsType(); false if that one could not be made to ask again. */
    public function addCaller(): bool
    {
        $frames = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT | DEBUG_BACKTRACE_IGNORE_ARGS, self::OWN_FRAMES + 2);
        $frame = $frames[self::OWN_FRAMES] ?? [];
        if (($frame['class'] ?? null) === TraceableVoter::class) {
            $frame = $frames[self::OWN_FRAMES + 1] ?? [];
        }
        $manager = ($frame['class'] ?? null) === AccessDecisionManager::class ? $frame['object'] ?? null : null;
        if (!$manager instanceof AccessDecisionManager || !property_exists(AccessDecisionManager::class, self::CACHE)) {
            return false;
        }
        return $this->managers[$manager] = true;
    }

    public function makeAskAgain(): void
    {
        foreach ($this->managers as $manager => $_) {
            (new ReflectionProperty(AccessDecisionManager::class, self::CACHE))->setValue($manager, []);
        }
    }
}
