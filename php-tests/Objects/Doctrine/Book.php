<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

#[ORM\Entity]
class Book
{
    #[ORM\Id, ORM\Column]
    private int $id;
    #[ORM\Column]
    protected bool $lent;
    #[ORM\ManyToOne(inversedBy: 'books')]
    private ?Shelf $shelf;

    public function getId(): int
    {
        return $this->id;
    }

    public function isLent(): bool
    {
        return $this->lent;
    }

    public function getShelf(): ?Shelf
    {
        return $this->shelf;
    }
}
