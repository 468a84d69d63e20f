<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

#[ORM\Entity]
class Sailor
{
    #[ORM\Id, ORM\Column]
    public int $id;
    #[ORM\Column]
    public string $role;
    #[ORM\ManyToOne(inversedBy: 'crew')]
    public ?Boat $boat = null;

    public function getBossRole(): ?string
    {
        return $this->boat?->getOwnerRole();
    }
}
