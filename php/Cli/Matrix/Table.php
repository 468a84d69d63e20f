<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

/** @internal */
final class Table
{
    /**
     * @param list<string> $headings
     * @param list<list<Cell>> $rows
     */
    public function __construct(public readonly array $headings, public readonly array $rows)
    {
    }
}
