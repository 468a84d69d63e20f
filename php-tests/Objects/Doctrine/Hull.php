<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

enum Hull: string
{
    case Wood = 'wood';
    case Steel = 'steel';
}
