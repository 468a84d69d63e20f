<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Grant\Laravel\Database\ConnectionPdo;
use Illuminate\Database\Connection;
use WeakReference;

/**
 * One load of the policy by the container, and what came of it before the application's `extend()` had its say.
 *
 * @internal
 */
final class Loading
{
    /** Null once its schema is no longer the file's. */
    public ?Grant $made = null;
    public bool $hasPolicy = false;

    public function __construct(private readonly Settings $settings)
    {
    }

    /**
     * What the container gives for `Grant`. The adapter's own instance gets its context later, at each check.
     *
     * @param array<mixed> $options
     */
    public static function resolve(array $options): Grant
    {
        $load = $options['loading'] ?? null;
        if ($load instanceof self) {
            $load->made = $load->settings->remembers ? $load->grant()->remembering() : $load->grant();
            // Roles that the application adds may be those of one tenant.
            $weak = WeakReference::create($load);
            return $load->made->onChange(static function () use ($weak): void {
                $weak->get()?->disown();
            });
        }
        $settings = new Settings();
        $grant = (new self($settings))->grant();
        return $settings->hasContext ? $grant->withContext($settings->context()) : $grant;
    }

    private function disown(): void
    {
        $this->made = null;
    }

    private function grant(): Grant
    {
        $settings = $this->settings;
        $grant = new Grant(new ConnectionPdo(static fn (): Connection => $settings->connection(null)));
        $this->hasPolicy = $settings->expectsPolicy();
        $grant = $this->hasPolicy ? $grant->fromFile($settings->policy()) : $grant;
        $grant = $settings->resources() === [] ? $grant : $grant->withResources($settings->resources());
        return $settings->lockTimeout() === null ? $grant : $grant->withLockTimeout((float) $settings->lockTimeout());
    }
}
