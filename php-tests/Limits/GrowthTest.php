<?php

declare(strict_types=1);

namespace Grant\Tests\Limits;

use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;

/**
 * Large input within the limits. Work that doubled at each step would hang here, or run out of memory.
 *
 * @group external
 */
#[Group('external')]
final class GrowthTest extends CappedTestCase
{
    /** @dataProvider sizes */
    #[DataProvider('sizes')]
    public function testLargeInputIsAnsweredRightly($workload, $size)
    {
        $this->assertSame('true', self::capped('var_export(Workloads::$workload($size)());', get_defined_vars()));
    }

    public static function sizes()
    {
        $sizes = [
            'policies' => 40_000,
            'policiesOnOneResource' => 10_000,
            'chainOfRoles' => 5_000,
            'stackedDiamonds' => 1_000,
            'rolesAddedHeirFirst' => 10_000,
            'rolesAddedParentFirst' => 10_000,
            'resourcesAssigned' => 10_000,
            'rolesOfOneUser' => 1_000,
            'listInACondition' => 10_000,
            'listOfTheUser' => 1_000_000,
            'listInAStatement' => 20_000,
            'namedFields' => 50_000,
            'excludedFields' => 50_000,
            'nestedFields' => 10_000,
            'records' => 100_000,
            'sharedObjects' => 5_000,
            'sharedArrays' => 5_000,
            'cycles' => 100_000,
        ];
        foreach ($sizes as $workload => $size) {
            yield $workload => [$workload, $size];
        }
    }
}
