<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Adapter\Question;
use Grant\Decision;
use Grant\InputException;
use Grant\Laravel\Output\ModelCopy;
use Illuminate\Contracts\Auth\Access\Gate;

/**
 * What the gate was asked, with all its arguments.
 *
 * @internal
 */
final class GateQuestion
{
    public readonly Target $target;

    /** @var array<mixed> What follows a class among the arguments, and describes a new record of it. */
    private readonly array $others;

    /** @param array<mixed> $arguments The first is a model, a class or a word. */
    public function __construct(
        public readonly Gate $gate,
        public readonly ?object $user,
        private readonly string $ability,
        array $arguments,
    ) {
        /** @var object|string $subject */
        $subject = ModelCopy::original($arguments[0]);
        unset($arguments[0]);
        $this->target = Target::of($ability, $subject);
        $this->others = is_object($subject) || $this->target->rule->isAboutAny() ? [] : array_map(
            ModelCopy::original(...),
            array_filter($arguments, static fn (mixed $argument): bool => $argument !== null),
        );
    }

    /** Grant's answer, or null where it leaves the question to the application. */
    public function vote(): ?bool
    {
        [$rule, $subject] = [$this->target->rule, $this->target->subject];
        $asksSingle = $rule->single !== null && $rule->single->takesOver($this->gate, $rule->single->ability);
        if ($asksSingle && $this->target->deniedSingle($this->user) !== null) {
            return false;
        }
        if (!$rule->takesOver($this->gate, $this->ability)) {
            return null;
        }
        return $this->target->ask($this->user, fn (Question $question): ?bool => match (true) {
            is_object($subject) => $question->vote($subject),
            $this->others !== [] => $this->voteOnDraft($question, $subject),
            $rule->isAboutAny() => $question->voteOnAny(),
            default => $question->vote([]),
        });
    }

    public function explain(): Decision
    {
        $subject = $this->target->subject;
        $draft = is_string($subject) && $this->others !== [] ? Draft::of($subject, $this->others) : null;
        return $this->target->explain($this->user, $draft);
    }

    private function voteOnDraft(Question $question, string $class): ?bool
    {
        $draft = Draft::of($class, $this->others);
        $vote = $question->vote($draft ?? []);
        // Arguments that have no place are no loss if the answer is the same for every record.
        if ($draft !== null || $vote !== false || $question->voteOnAny() === false) {
            return $vote;
        }
        $given = implode(', ', array_map(get_debug_type(...), $this->others));
        throw new InputException(
            "the policy reads the record, and Grant cannot tell what part of a `$class` the further arguments "
            . "($given) are; pass a new model with its attributes set in place of the class",
        );
    }
}
