<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

#[ORM\Embeddable]
class Berth
{
    public function __construct(
        #[ORM\Column]
        public string $port,
        #[ORM\Column]
        public readonly int $pier,
    ) {
    }
}
