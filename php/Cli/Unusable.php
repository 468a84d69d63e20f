<?php

declare(strict_types=1);

namespace Grant\Cli;

use RuntimeException;

/**
 * Wrong usage, or input that a command cannot work with.
 *
 * @internal
 */
final class Unusable extends RuntimeException
{
}
