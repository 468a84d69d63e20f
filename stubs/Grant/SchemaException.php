<?php

declare(strict_types=1);

namespace Grant;

/**
 * A policy was refused. The message lists every error, and the schema loaded before stays in force.
 *
 * @phpstan-import-type Problem from Inspector
 */
class SchemaException extends Exception
{
    /** @var list<Problem> The errors, in the order of the text. */
    public array $problems = [];
}
