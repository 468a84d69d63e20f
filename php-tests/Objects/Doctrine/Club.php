<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

#[ORM\Entity, ORM\InheritanceType('SINGLE_TABLE'), ORM\DiscriminatorColumn(name: 'kind', type: 'string')]
#[ORM\DiscriminatorMap(['club' => Club::class, 'choir' => Choir::class])]
class Club
{
    public function __construct(
        #[ORM\Id,
    ORM\Column] private ?int $number,
        #[ORM\Column] private string $name,
    ) {
    }

    public function __toString(): string
    {
        return $this->name;
    }
}
