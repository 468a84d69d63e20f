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
        [$would, $theirs] = $ours->allowed ? ['would grant', 'denies'] : ['would deny', 'grants'];
        $details = $this->details($token, $ability, $topic, $subject, $ours);
        $this->collector?->add($ours, $topic, $would);
        $this->logger->warning(
            "Grant $would $ability on " . self::scene($details) . ", which the application $theirs: $ours->message",
            ['application' => !$ours->allowed] + $details,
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
        $details = $this->details($token, $ability, $topic, $record, $ours);
        $this->collector?->add($ours, $topic, "would hide $fields");
        $this->logger->warning(
            "Grant would hide $fields of " . self::scene($details) . ", which the application shows: $ours->message",
            ['application' => true, 'fields' => $keys] + $details,
        );
    }

    public function ofFailure(Throwable $failure): void
    {
        $message = "Grant could not decide, and the application's answer stands: {$failure->getMessage()}";
        $this->logger->error($message, ['exception' => $failure]);
    }

    /** @param array<string, bool|string|null> $details */
    private static function scene(array $details): string
    {
        $user = $details['user'] === null ? 'a guest' : "user {$details['user']}";
        return rtrim("{$details['resource']} {$details['record']}") . " for $user";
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
