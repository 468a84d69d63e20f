<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Closure;
use WeakReference;

/**
 * Calls back when it is dropped. Left in a property that Laravel overwrites, it is a hook where Laravel has none.
 *
 * @internal
 * @template T of object
 */
final class OnRelease
{
    /** @var WeakReference<T> */
    private readonly WeakReference $owner;

    /**
     * @param T $owner
     * @param Closure(T): mixed $then It is not called if the owner is gone too.
     */
    public function __construct(object $owner, private readonly Closure $then)
    {
        $this->owner = WeakReference::create($owner);
    }

    /** So that it can wait in a list of callbacks. */
    public function __invoke(): void
    {
    }

    public function __destruct()
    {
        $owner = $this->owner->get();
        if ($owner !== null) {
            ($this->then)($owner);
        }
    }
}
