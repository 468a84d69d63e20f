<?php

declare(strict_types=1);

namespace Grant\Tests\Limits;

use Grant\Tests\Support\Process;
use Grant\Tests\Support\Script;
use PHPUnit\Framework\TestCase;

abstract class CappedTestCase extends TestCase
{
    /** The output of code in a process with 512 MiB of address space, or the exception of Grant's that ended it. */
    protected static function capped($code, $variables = [])
    {
        $code = "use Grant\Tests\Limits\Workloads;
            try { $code } catch (Grant\Exception \$thrown) { echo \$thrown::class, ': ', \$thrown->getMessage(); }";
        $launcher = [Process::find('prlimit'), '--as=' . (512 << 20)];
        return Script::start($code, $variables, ['memory_limit' => -1], $launcher)->finish();
    }
}
