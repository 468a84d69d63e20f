<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Doctrine\ORM\Mapping as ORM;

#[ORM\Entity]
class Shelf
{
    #[ORM\Id, ORM\Column]
    private int $id;
    #[ORM\Column]
    private string $role;
    #[ORM\Column]
    private string $code;
    #[ORM\Column]
    public string $label;
    #[ORM\Column(nullable: true)]
    public ?string $note = null;
    #[ORM\OneToMany(mappedBy: 'shelf', targetEntity: Book::class)]
    private $books;

    public function getId(): int
    {
        return $this->id;
    }

    public function getRole(): string
    {
        return $this->role;
    }

    public function getBooks()
    {
        return $this->books;
    }
}
