<?php

declare(strict_types=1);

namespace Grant\Symfony\Voting;

use Grant\Symfony\Profiler\GrantCollector;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;

/**
 * Says why a vote went as it did. Symfony puts a vote's reasons into the message of its 403, so an explanation, which
 * quotes the policy, is worked out only when debugging.
 *
 * @internal
 */
final class Reasons
{
    public function __construct(private readonly Questions $questions, private readonly ?GrantCollector $collector)
    {
    }

    /** @param array<mixed>|object $record */
    public function report(
        TokenInterface $token,
        Topic $topic,
        array|object $record,
        ?bool $answer,
        ?object $vote,
    ): void {
        if ($answer === null || ($vote === null && $this->collector === null)) {
            return;
        }
        $decision = $this->questions->question($token, $topic)->explain($record);
        $this->collector?->add($decision, $topic, $answer ? 'granted' : 'denied');
        if ($vote !== null && method_exists($vote, 'addReason')) {
            $vote->addReason($decision->message);
        }
    }
}
