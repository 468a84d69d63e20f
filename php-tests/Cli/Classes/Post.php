<?php

declare(strict_types=1);

namespace Grant\Tests\Cli\Classes;

class Post
{
}
