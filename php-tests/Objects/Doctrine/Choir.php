<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

#[ORM\Entity]
class Choir extends Club
{
}
