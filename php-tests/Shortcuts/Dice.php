<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

/** Seeded choices. There is one sequence at a time. */
final class Dice
{
    public function __construct($seed)
    {
        mt_srand($seed);
    }

    public function of($choices)
    {
        return $choices[mt_rand(0, count($choices) - 1)];
    }

    public function oneIn($count)
    {
        return mt_rand(1, $count) === 1;
    }

    public function several($least, $most, $make)
    {
        return array_map(fn () => $make(), array_fill(0, mt_rand($least, $most), null));
    }
}
