<?php

declare(strict_types=1);

namespace Grant;

/**
 * A statement failed, a lock timed out, or there is no connection. The code is the server's error number, or 0.
 */
class DatabaseException extends Exception
{
}
