<?php

declare(strict_types=1);

namespace Grant\Cli;

/**
 * What a piece of output means, and its code on a terminal.
 *
 * @internal
 */
enum Style: int
{
    case Plain = 0;
    case Strong = 1;
    case Faint = 2;
    case Bad = 31;
    case Good = 32;
    case Doubtful = 33;
}
