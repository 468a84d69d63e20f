<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use Throwable;

trait Throws
{
    /** Asserts that $work throws this class with each of these texts in its message, and returns what it threw. */
    protected function thrown($class, $work, ...$mentions)
    {
        try {
            $work();
        } catch (Throwable $thrown) {
            $this->assertInstanceOf($class, $thrown, (string) $thrown);
            foreach ($mentions as $text) {
                $this->assertStringContainsString($text, $thrown->getMessage());
            }
            return $thrown;
        }
        $this->fail("no $class was thrown");
    }
}
