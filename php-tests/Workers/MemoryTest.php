<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\Attributes\RequiresOperatingSystem;
use PHPUnit\Framework\TestCase;

/**
 * GRANT_CALLS=1000000 gives the other paths as many calls as the cheap ones.
 *
 * @group heavy
 * @requires OS Linux
 */
#[Group('heavy')]
#[RequiresOperatingSystem('Linux')]
final class MemoryTest extends TestCase
{
    public function testAMillionCallsLeaveMemoryFlat()
    {
        $this->assertFlat(Calls::cheap(), 1_000_000);
    }

    public function testCallsThatCompileOrExplainLeaveMemoryFlat()
    {
        // The table of fields' places starts afresh at 4,096 names, so both readings must find it equally full.
        $calls = (int) getenv('GRANT_CALLS') ?: 30_000;
        $this->assertFlat(Calls::costly(), $calls + 4096 - $calls % 4096);
    }

    public function testCallsThatQueryLeaveMemoryFlat()
    {
        $this->assertFlat(Calls::querying(), (int) getenv('GRANT_CALLS') ?: 1_000);
    }

    /** The heap grows in steps of about 128 KiB, so the resident set has the wider margin. */
    private function assertFlat($calls, $count)
    {
        $growths = array_map(fn ($call) => Calls::growth($call, $count), $calls);
        $grows = fn ($growth) => $growth['php'] > 4096 || $growth['resident'] > max(160 << 10, $count);
        $this->assertSame([], array_filter($growths, $grows));
    }
}
