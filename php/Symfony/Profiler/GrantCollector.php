<?php

declare(strict_types=1);

namespace Grant\Symfony\Profiler;

use Grant\Decision;
use Grant\Symfony\Voting\Topic;
use Symfony\Component\HttpFoundation\Request;
use Symfony\Component\HttpFoundation\Response;
use Symfony\Component\HttpKernel\DataCollector\DataCollectorInterface;
use Throwable;

/**
 * The profiler's Grant panel. Before Symfony 7.3 a vote has no reasons, and the Security panel cannot show any.
 *
 * @internal
 * @phpstan-type Entry array{
 *     action: string, resource: string, roles: list<string>, outcome: string, explanation: string
 * }
 */
final class GrantCollector implements DataCollectorInterface
{
    /** A command that runs for hours is never reset. */
    private const MOST_ENTRIES = 1000;

    /** @var list<Entry> */
    public array $entries = [];

    /** Of all decisions, listed or not. */
    public int $count = 0;

    public function add(Decision $decision, Topic $topic, string $outcome): void
    {
        if (++$this->count <= self::MOST_ENTRIES) {
            $this->entries[] = [
                'action' => $topic->action,
                'resource' => $topic->resource,
                'roles' => $decision->roles,
                'outcome' => $outcome,
                'explanation' => (string) $decision,
            ];
        }
    }

    public function collect(Request $request, Response $response, ?Throwable $exception = null): void
    {
    }

    public function getName(): string
    {
        return 'grant';
    }

    public function reset(): void
    {
        [$this->entries, $this->count] = [[], 0];
    }
}
