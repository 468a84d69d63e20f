<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use PHPUnit\Framework\Assert;
use Throwable;

final class Thrown
{
    /** Asserts that $work throws this class, with these words in its message, and returns the exception. */
    public static function by($work, $class, $words = '')
    {
        $thrown = null;
        try {
            $work();
        } catch (Throwable $thrown) {
            Assert::assertInstanceOf($class, $thrown, $thrown->getMessage());
            Assert::assertStringContainsString($words, $thrown->getMessage());
        }
        return $thrown ?? Assert::fail("no $class was thrown");
    }
}
