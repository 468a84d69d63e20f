<?php

declare(strict_types=1);

namespace Grant\Laravel;

use BackedEnum;
use Grant\Adapter\Question;
use Grant\InputException;
use Grant\Laravel\Output\ModelCopy;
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
        $subject = ModelCopy::original($arguments[0] ?? null);
        if (!is_string($ability) || !(is_object($subject) || is_string($subject))) {
            return null;
        }
        $target = new Target($ability, $subject);
        if (self::deniedSingle($user, $target) !== null) {
            return false;
        }
        if (!self::isGrants($ability, $target)) {
            return null;
        }
        unset($arguments[0]);
        $others = array_filter($arguments, static fn (mixed $argument): bool => $argument !== null);
        if (is_string($subject) && $others !== [] && !$target->isAboutAny()) {
            return self::voteOnDraft($user, $target, $subject, $others);
        }
        return $target->ask($user, static fn (Question $question): ?bool => match (true) {
            is_object($subject) => $question->vote($subject),
            $target->isAboutAny() => $question->voteOnAny(),
            default => $question->vote([]),
        });
    }

    /** For `deleteAny`, the target of `delete`, if Grant denies the user that on every record. */
    public static function deniedSingle(?object $user, Target $target): ?Target
    {
        $single = $target->single();
        $isDenied = $single !== null && self::isGrants($single->ability, $single)
            && $single->ask($user, static fn (Question $question): ?bool => $question->voteOnAny()) === false;
        return $isDenied ? $single : null;
    }

    private static function isGrants(string $ability, Target $target): bool
    {
        // Horizon and Telescope pass the user to their gates, which "any action on one's own User" must not open.
        return $target->isGoverned() && (!Settings::service(Gate::class)->has($ability) || $target->isSpeltOut());
    }

    /** @param array<mixed> $others What follows the class among the gate's arguments. */
    private static function voteOnDraft(?object $user, Target $target, string $class, array $others): ?bool
    {
        $draft = Draft::of($class, array_map(ModelCopy::original(...), $others));
        return $target->ask($user, static function (Question $question) use ($draft, $class, $others): ?bool {
            $vote = $question->vote($draft ?? []);
            // Arguments that have no place are no loss if the answer is the same for every record.
            if ($draft !== null || $vote !== false || $question->voteOnAny() === false) {
                return $vote;
            }
            $given = implode(', ', array_map(get_debug_type(...), $others));
            throw new InputException(
                "the policy reads the record, and Grant cannot tell what part of a `$class` the further arguments "
                . "($given) are; pass a new model with its attributes set in place of the class",
            );
        });
    }
}
