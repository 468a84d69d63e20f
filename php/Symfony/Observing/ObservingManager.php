<?php

declare(strict_types=1);

namespace Grant\Symfony\Observing;

use Grant\Symfony\Voting\Questions;
use Grant\Symfony\Voting\Topics;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Authorization\AccessDecisionManagerInterface;
use Throwable;

/**
 * Gives the application's own answer, and logs it if Grant's would be the opposite.
 *
 * @internal
 */
final class ObservingManager implements AccessDecisionManagerInterface
{
    public function __construct(
        private readonly AccessDecisionManagerInterface $inner,
        private readonly Topics $topics,
        private readonly Questions $questions,
        private readonly Disagreements $log,
    ) {
    }

    /**
     * @param array<mixed> $attributes
     * @param mixed ...$rest What follows differs between Symfony's versions.
     */
    public function decide(TokenInterface $token, array $attributes, mixed $object = null, mixed ...$rest): bool
    {
        $answer = $this->inner->decide($token, $attributes, $object, ...$rest);
        try {
            $this->compare($token, $attributes, $object, $answer);
        } catch (Throwable $failure) {
            $this->log->ofFailure($failure);
        }
        return $answer;
    }

    /** @param array<mixed> $attributes */
    private function compare(TokenInterface $token, array $attributes, mixed $subject, bool $answer): void
    {
        [$record, $opposed] = [is_object($subject) ? $subject : [], null];
        foreach ($attributes as $attribute) {
            $topic = $this->topics->find($attribute, $subject);
            if ($topic === null || !$topic->isGoverned || !$topic->isObserved) {
                continue;
            }
            $vote = $this->questions->vote($token, $topic, $record);
            // Of several attributes one granted is enough.
            if ($vote === true && $answer) {
                return;
            }
            $opposed ??= $vote === !$answer ? [(string) $attribute, $topic] : null;
        }
        if ($opposed !== null) {
            [$attribute, $topic] = $opposed;
            $decision = $this->questions->question($token, $topic)->explain($record);
            $this->log->ofAnswer($token, $attribute, $topic, $subject, $decision);
        }
    }
}
