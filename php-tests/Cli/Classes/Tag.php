<?php

declare(strict_types=1);

namespace Grant\Tests\Cli\Classes;

final class Tag extends Post
{
}
