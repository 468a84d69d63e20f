<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant;
use Grant\Laravel\Database\Connections;
use Grant\Laravel\Database\Memory;
use Illuminate\Container\Container;
use Illuminate\Contracts\Config\Repository;

/**
 * All that the adapter keeps between checks. It lasts for one request or job, and no longer than the container and
 * the settings that it was made from.
 *
 * @internal
 */
final class Runtime
{
    /** A scoped binding, which Octane and the queue's workers drop after each piece of work. */
    public const LEASE = 'grant.runtime';

    private static ?self $current = null;

    public readonly Settings $settings;
    public readonly Memory $memory;
    public readonly Users $users;
    public readonly Connections $connections;
    public readonly LookAhead $lookAhead;
    public readonly bool $isDebugging;
    public Rulebook $rulebook;

    private readonly Repository $config;
    private readonly mixed $grantConfig;
    private readonly mixed $databaseConfig;
    private readonly mixed $appConfig;

    /** @var array<mixed>|null */
    private ?array $context = null;
    private ?Grant $inContext = null;

    private function __construct(private readonly Container $app)
    {
        /** @var Repository $config */
        $config = $app->make('config');
        $this->config = $config;
        [$this->grantConfig, $this->databaseConfig] = [$config->get('grant'), $config->get('database')];
        $this->appConfig = $config->get('app');
        $this->isDebugging = boolval($config->get('app.debug'));
        $this->settings = new Settings();
        $this->rulebook = new Rulebook($this->settings);
        $this->memory = new Memory($this->rulebook->remembers ? $this->rulebook->grant : null);
        $this->lookAhead = new LookAhead();
        $this->users = new Users($this->settings, $this->memory, $this->rulebook);
        $own = $this->settings->connection ?? $config->get('database.default');
        $this->connections = new Connections($this->settings, $own);
    }

    public static function current(): self
    {
        $runtime = self::$current;
        if ($runtime === null || $runtime->app !== Container::getInstance()) {
            return self::begin();
        }
        // An array that nobody has changed is recognised by its address.
        $config = $runtime->config->all();
        if (
            ($config['grant'] ?? null) !== $runtime->grantConfig
            || ($config['database'] ?? null) !== $runtime->databaseConfig
            || ($config['app'] ?? null) !== $runtime->appConfig
        ) {
            return self::begin();
        }
        if ($runtime->rulebook->isForeign) {
            [$runtime->rulebook, $runtime->inContext] = [new Rulebook($runtime->settings), null];
        }
        return $runtime;
    }

    public static function end(): void
    {
        self::$current = null;
    }

    /** The memory of the running request, if it has made a check. */
    public static function memory(): ?Memory
    {
        return self::$current?->memory;
    }

    /** The instance to decide with now. The context is asked for each time, since a job may go through tenants. */
    public function grant(): Grant
    {
        if ($this->memory->holdsAnything) {
            $this->memory->forgetIfStale();
        }
        if (!$this->settings->hasContext) {
            return $this->rulebook->grant;
        }
        $context = $this->settings->context();
        if ($this->inContext === null || $context !== $this->context) {
            $this->memory->forget();
            [$this->context, $this->inContext] = [$context, $this->rulebook->grant->withContext($context)];
        }
        return $this->inContext;
    }

    /** The instance that grant() last gave, with its memory but not its listener. */
    public function unheard(): Grant
    {
        return $this->rulebook->grant->withContext($this->context ?? [])->onDecision(null);
    }

    private static function begin(): self
    {
        self::$current = null;
        $runtime = new self(Container::getInstance());
        $runtime->app->instance(self::LEASE, new OnRelease($runtime, static function (self $ended): void {
            self::$current = self::$current === $ended ? null : self::$current;
        }));
        return self::$current = $runtime;
    }
}
