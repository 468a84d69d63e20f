<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

enum Colour: string
{
    case Red = 'x';
    case Blue = 'r1';
}
