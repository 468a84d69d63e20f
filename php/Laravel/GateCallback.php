<?php

declare(strict_types=1);

namespace Grant\Laravel;

use BackedEnum;
use Grant\Adapter\Question;
use Illuminate\Contracts\Auth\Access\Gate;

/**
 * Grant's `Gate::before` callback. It answers with a plain boolean, so that no policy text reaches a 403 page.
 *
 * @internal
 */
final class GateCallback
{
    /**
     * Laravel calls it for a guest only because `$user` is nullable.
     *
     * @param array<mixed> $arguments
     */
    public static function vote(?object $user, mixed $ability, array $arguments): ?bool
    {
        $ability = $ability instanceof BackedEnum ? $ability->value : $ability;
        $subject = $arguments[0] ?? null;
        if (!is_string($ability) || !(is_object($subject) || is_string($subject))) {
            return null;
        }
        $target = new Target($ability, $subject);
        if (!$target->isGoverned()) {
            return null;
        }
        // Horizon and Telescope pass the user to their gates, which "any action on one's own User" must not open.
        if (Settings::service(Gate::class)->has($ability) && !$target->isSpeltOut()) {
            return null;
        }
        return $target->ask($user, static fn (Question $question): ?bool => match (true) {
            is_object($subject) => $question->vote($subject),
            $target->isAboutAny() => $question->voteOnAny(),
            default => $question->vote([]),
        });
    }
}
