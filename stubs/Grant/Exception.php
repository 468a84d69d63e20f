<?php

declare(strict_types=1);

namespace Grant;

/**
 * The parent of every exception of Grant's. An argument of the wrong type is PHP's own TypeError.
 */
class Exception extends \RuntimeException
{
}
