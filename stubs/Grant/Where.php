<?php

declare(strict_types=1);

namespace Grant;

/**
 * A WHERE fragment from Grant::where().
 */
final class Where
{
    /** In parentheses, with a `?` for each parameter. It is never empty. */
    public readonly string $sql;

    /** @var list<string> To be bound as text, in this order. */
    public readonly array $params;

    private function __construct()
    {
        throw new MissingExtension();
    }
}
