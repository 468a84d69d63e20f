<?php

declare(strict_types=1);

namespace Grant;

/**
 * What the stubs throw. An autoloader reaches them only when the extension has not defined the real classes.
 */
final class MissingExtension extends Exception
{
    public function __construct()
    {
        parent::__construct('The grant extension is not loaded: install it, and add extension=grant.so to php.ini.');
    }
}
