<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

enum Rank
{
    case member;
    case owner;
}
