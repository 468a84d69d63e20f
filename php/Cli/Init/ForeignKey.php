<?php

declare(strict_types=1);

namespace Grant\Cli\Init;

/** @internal */
final class ForeignKey
{
    /**
     * @param list<string> $columns
     * @param list<string> $targetColumns Empty if it leaves them to the target's primary key.
     */
    public function __construct(
        public readonly array $columns,
        public readonly string $target,
        public readonly array $targetColumns,
    ) {
    }
}
