<?php

declare(strict_types=1);

namespace Grant\Symfony\Bundle;

use Grant;
use Grant\SchemaException;
use Grant\Symfony\Observing\Disagreements;
use PDO;
use Symfony\Component\HttpKernel\Event\RequestEvent;

/**
 * Loads the policy when it is first needed, and in a long-running worker again before each request or message.
 *
 * @internal
 */
final class PolicyFile
{
    private const NO_POLICY = ['accesscontrol' => []];

    private ?Grant $grant = null;

    /**
     * @param array<string, string|null> $resources
     * @param bool $isOptional Whether the application has yet to configure the bundle.
     * @param Disagreements|null $log Given while nothing is enforced, when a broken policy must break nothing else.
     */
    public function __construct(
        public readonly string $path,
        private readonly array $resources,
        private readonly ?PDO $connection,
        private readonly bool $isOptional,
        private readonly ?Disagreements $log,
    ) {
    }

    public function grant(): Grant
    {
        return $this->grant ??= $this->load((new Grant($this->connection))->withResources($this->resources));
    }

    public function onRequest(RequestEvent $event): void
    {
        if ($event->isMainRequest()) {
            $this->reload();
        }
    }

    public function reload(): void
    {
        if ($this->grant !== null) {
            // This drops its prepared statements, which are bound to the last tenant's database.
            $this->grant->__construct($this->connection);
            $this->load($this->grant);
        }
    }

    /** An exception here would keep the other services from being reset. The next request or message gets it. */
    public function reset(): void
    {
        try {
            $this->reload();
        } catch (SchemaException) {
        }
    }

    private function load(Grant $grant): Grant
    {
        if ($this->isOptional && !file_exists($this->path)) {
            return $grant->setSchema(self::NO_POLICY);
        }
        try {
            return $grant->fromFile($this->path);
        } catch (SchemaException $failure) {
            ($this->log ?? throw $failure)->ofFailure($failure);
            return $grant->setSchema(self::NO_POLICY);
        }
    }
}
