<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Closure;
use Doctrine\ORM\EntityManagerInterface;
use Doctrine\ORM\Events;

/**
 * Calls a function after each flush, for as long as some work runs.
 *
 * @internal
 */
final class FlushListener
{
    /** @param Closure(): mixed $afterFlush */
    public function __construct(private readonly Closure $afterFlush)
    {
    }

    /**
     * @template T
     *
     * @param callable(): T $work
     * @param list<EntityManagerInterface> $managers
     * @return T
     */
    public function during(callable $work, array $managers): mixed
    {
        foreach ($managers as $manager) {
            $manager->getEventManager()->addEventListener(Events::postFlush, $this);
        }
        try {
            return $work();
        } finally {
            foreach ($managers as $manager) {
                $manager->getEventManager()->removeEventListener(Events::postFlush, $this);
            }
        }
    }

    public function postFlush(): void
    {
        ($this->afterFlush)();
    }
}
