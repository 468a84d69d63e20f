<?php

declare(strict_types=1);

namespace Grant\Cli;

/**
 * What a command accepts.
 *
 * @internal
 */
final class Syntax
{
    /**
     * @param list<string> $operands The names of the required arguments.
     * @param list<string> $options The options besides `format`.
     * @param list<string> $formats
     * @param int $optional How many more arguments may follow.
     */
    public function __construct(
        public readonly array $operands,
        public readonly array $options = [],
        public readonly array $formats = ['text', 'json'],
        public readonly int $optional = 0,
    ) {
    }
}
