<?php

declare(strict_types=1);

namespace Grant;

/**
 * A user, record, setting or call that Grant cannot use as given. The message says how to mend it.
 */
class InputException extends Exception
{
}
