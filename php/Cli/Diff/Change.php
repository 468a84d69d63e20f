<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\Standing;

/**
 * What one role may have gained and lost, for one action and resource.
 *
 * @internal
 * @phpstan-import-type Finding from Excess
 */
final class Change
{
    /**
     * @param list<Finding> $gains
     * @param list<Finding> $losses
     */
    public function __construct(
        public readonly Standing $old,
        public readonly Standing $new,
        public readonly array $gains,
        public readonly array $losses,
    ) {
    }

    /** @return array<string, mixed> */
    public function report(): array
    {
        $side = static fn (Standing $standing): array => [
            'require' => array_column($standing->requirements, 'condition'),
            'policies' => $standing->report(),
        ];
        return [
            'role' => $this->new->role,
            'action' => $this->new->action,
            'resource' => $this->new->resource,
            'gains' => $this->gains,
            'losses' => $this->losses,
            'old' => $side($this->old),
            'new' => $side($this->new),
        ];
    }
}
