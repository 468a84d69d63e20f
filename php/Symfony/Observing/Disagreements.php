<?php

declare(strict_types=1);

namespace Grant\Symfony\Observing;

use Grant\Decision;
use Grant\Symfony\Doctrine\Managers;
use Grant\Symfony\Profiler\GrantCollector;
use Grant\Symfony\Voting\Topic;
use Psr\Log\LoggerInterface;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Throwable;

/**
 * The observing mode's log.
 *
 * @internal
 */
final class Disagreements
{
    public function __construct(
        private readonly LoggerInterface $logger,
        private readonly Managers $managers,
        private readonly ?GrantCollector $collector,
    ) {
    }

    public function ofAnswer(TokenInterface $token, string $ability, Topic $topic, mixed $subject, Decision $ours): void
    {
        $theirs = $ours->allowed ? 'denied' : 'allowed';
        $this->collector?->add($ours, $topic, $ours->allowed ? 'would grant' : 'would deny');
        $this->logger->warning(
            "Grant disagrees: the application $theirs `$ability` on $topic->resource; $ours->message",
            ['application' => !$ours->allowed] + $this->details($token, $ability, $topic, $subject, $ours),
        );
    }

    /** @param list<string> $keys What the serializer shows and the policy would hide. */
    public function ofFields(
        TokenInterface $token,
        string $ability,
        Topic $topic,
        object $record,
        Decision $ours,
        array $keys,
    ): void {
        $fields = '`' . implode('`, `', $keys) . '`';
        $this->collector?->add($ours, $topic, "would hide $fields");
        $this->logger->warning(
            "Grant disagrees: the application showed $fields of $topic->resource; $ours->message, with other fields",
            ['application' => true, 'fields' => $keys] + $this->details($token, $ability, $topic, $record, $ours),
        );
    }

    public function ofFailure(Throwable $failure): void
    {
        $message = "Grant could not decide, and the application's answer stands: {$failure->getMessage()}";
        $this->logger->error($message, ['exception' => $failure]);
    }

    /** @return array<string, bool|string|null> */
    private function details(
        TokenInterface $token,
        string $ability,
        Topic $topic,
        mixed $subject,
        Decision $ours,
    ): array {
        $key = is_object($subject) ? $this->managers->keyOf($subject) : '';
        return [
            'grant' => $ours->allowed,
            'ability' => $ability,
            'resource' => $topic->resource,
            'record' => $key === '' ? null : $key,
            'user' => is_object($token->getUser()) ? $token->getUserIdentifier() : null,
            'explanation' => (string) $ours,
        ];
    }
}
