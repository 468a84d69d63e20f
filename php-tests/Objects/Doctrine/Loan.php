<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

/** Its key is another entity and a value of any kind. */
#[ORM\Entity]
class Loan
{
    public function __construct(
        #[ORM\Id,
    ORM\ManyToOne] private Club $club,
        #[ORM\Id,
    ORM\Column(type: 'string')] private mixed $ticket,
    ) {
    }
}
