<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

enum Level: int
{
    case Low = 1;
    case High = 10;
}
