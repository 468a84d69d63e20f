<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Exception;

/**
 * A relation that the policy's format cannot say exactly. The message says why.
 *
 * @internal
 */
final class Undeclarable extends Exception
{
}
