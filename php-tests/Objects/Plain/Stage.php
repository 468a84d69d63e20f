<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

enum Stage: string
{
    case Draft = 'draft';
    case Published = 'published';
}
