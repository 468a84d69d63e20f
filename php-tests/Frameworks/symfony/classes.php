<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

namespace App\Entity;

use Doctrine\ORM\Mapping as ORM;
use Symfony\Component\Security\Core\User\UserInterface;

require_once 'Doctrine/ORM/autoload.php';
require_once 'Symfony/Component/Cache/autoload.php';
require_once 'Symfony/Component/Security/Core/autoload.php';

#[ORM\Entity, ORM\Table('account')]
class Account implements UserInterface
{
    #[ORM\Id, ORM\Column(type: 'integer')]
    private $id;

    #[ORM\Column(type: 'string', nullable: true)]
    private $team;

    public function __construct($id)
    {
        $this->id = $id;
    }

    public function getId()
    {
        return $this->id;
    }

    public function getTeam()
    {
        return $this->team;
    }

    public function getRoles(): array
    {
        return ['ROLE_USER'];
    }

    public function getUserIdentifier(): string
    {
        return "user $this->id";
    }

    public function getUsername()
    {
        return $this->getUserIdentifier();
    }

    public function getPassword()
    {
    }

    public function getSalt()
    {
    }

    public function eraseCredentials(): void
    {
    }
}

#[ORM\Entity, ORM\Table('post')]
class Post
{
    #[ORM\Id, ORM\Column(type: 'integer')]
    public $id;

    #[ORM\Column(type: 'string')]
    public $status;

    #[ORM\ManyToOne(targetEntity: Account::class)]
    private $author;

    public function getAuthor()
    {
        return $this->author;
    }
}

class Invoice
{
}
