<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

/** @internal */
final class Section
{
    /**
     * @param list<string> $notes
     * @param list<Table> $tables
     */
    public function __construct(
        public readonly string $title,
        public readonly array $notes,
        public readonly array $tables,
    ) {
    }
}
