<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\Common\Collections\Collection;
use Doctrine\ORM\Mapping as ORM;

#[ORM\Entity]
class Boat
{
    public static int $destroyed = 0;

    #[ORM\Id, ORM\Column]
    public int $id;
    #[ORM\Column]
    private int $price;
    #[ORM\Column(enumType: Hull::class)]
    public Hull $hull;
    #[ORM\Embedded(class: Berth::class)]
    public Berth $berth;
    #[ORM\ManyToOne]
    public ?Sailor $owner = null;
    #[ORM\OneToMany(mappedBy: 'boat', targetEntity: Sailor::class)]
    public Collection $crew;
    #[ORM\ManyToMany(targetEntity: Sailor::class), ORM\JoinTable(name: 'bans')]
    public Collection $banned;

    public function __destruct()
    {
        self::$destroyed++;
    }

    public function getPrice(): int
    {
        return $this->price;
    }

    public function setPrice(int $price): void
    {
        $this->price = $price;
    }

    public function isCheap(): bool
    {
        return $this->price < 50;
    }

    public function getSkipperId(): ?int
    {
        return $this->owner?->id;
    }

    public function getOwnerRole(): ?string
    {
        return $this->owner?->role;
    }

    public function getCrewRoles(): array
    {
        return array_column($this->crew->toArray(), 'role');
    }
}
