<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant;
use Grant\Decision;
use Grant\DeniedException;
use PDO;

/**
 * One thing to ask a policy: whether a user may act on a record, or make these changes to it.
 *
 * @internal
 */
final class Question
{
    /**
     * @param array<mixed> $user
     * @param array<mixed> $record
     * @param array<mixed> $context
     * @param array<mixed>|null $changes
     */
    public function __construct(
        private readonly array $user,
        private readonly string $action,
        private readonly string $resource,
        private readonly array $record,
        private readonly array $context,
        public readonly ?array $changes,
    ) {
    }

    /** @throws Grant\Exception */
    public function ask(Grant $grant, ?PDO $connection = null): Answer
    {
        $grant = $grant->withContext($this->context);
        $decision = $grant->explain($this->user, $this->action, $this->resource, $this->record, $connection);
        if (!$decision->allowed) {
            return new Answer($decision);
        }
        $permission = $grant->mayAccess($decision->roles, $this->action, $this->resource);
        if ($this->changes === null) {
            $visible = $grant->access($this->user, $permission, $this->record, $connection);
            return new Answer($decision, is_array($visible) ? $visible : null);
        }
        $grant->onDecision(static function (Decision $heard) use (&$decision): void {
            $decision = $heard;
        });
        try {
            $grant->authorizeChanges($this->user, $permission, $this->record, $this->changes, $connection);
            return new Answer($decision);
        } catch (DeniedException $denial) {
            return new Answer($decision, null, $denial->fields);
        }
    }
}
