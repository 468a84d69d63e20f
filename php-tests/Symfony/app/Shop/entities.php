<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses, Squiz.Functions.MultiLineFunctionDeclaration

namespace Tracker\Shop;

use Doctrine\Common\Collections\ArrayCollection;
use Doctrine\ORM\Mapping as ORM;
use Symfony\Component\Security\Core\User\UserInterface;

#[ORM\Entity, ORM\Table('clerks')]
class Clerk implements UserInterface
{
    #[ORM\Column(name: 'job', type: 'string', length: 7)]
    private $title = 'junior';

    public function __construct(
        #[ORM\Id, ORM\Column(type: 'uuid')] private $id,
        #[ORM\Column(type: 'string')] public $name,
        #[ORM\ManyToOne(targetEntity: Store::class)] public $store = null,
        #[ORM\Column(type: 'boolean')] public bool $isOwner = false,
    ) {
    }

    public function __toString(): string
    {
        return $this->name;
    }

    public function getId()
    {
        return $this->id;
    }

    public function getTitle()
    {
        return $this->title;
    }

    public function setTitle($title)
    {
        $this->title = strtolower($title);
    }

    public function getUserIdentifier(): string
    {
        return $this->name;
    }

    public function getRoles(): array
    {
        return ['ROLE_USER'];
    }

    public function getUsername()
    {
    }

    public function getPassword()
    {
    }

    public function getSalt()
    {
    }

    #[\Deprecated]
    public function eraseCredentials(): void
    {
    }
}

#[ORM\Entity, ORM\Table('stores')]
class Store
{
    #[ORM\ManyToMany(targetEntity: Clerk::class), ORM\JoinTable('barred')]
    public $barred;

    public function __construct(
        #[ORM\Id, ORM\Column(type: 'ulid')] public $id,
        #[ORM\Column(type: 'string')] public $name,
    ) {
        $this->barred = new ArrayCollection();
    }

    public function __toString(): string
    {
        return $this->name;
    }
}

#[ORM\Entity, ORM\Table('sales')]
class Sale
{
    #[ORM\Column(type: 'boolean')]
    public $locked = false;

    #[ORM\Column(type: 'datetime', nullable: true)]
    public $voidedAt;

    #[ORM\Column(name: 'more', type: 'json')]
    public $extras = ['gift' => ['wrapped' => false], 'tags' => []];

    #[ORM\Version, ORM\Column(type: 'integer')]
    public $version;

    public function __construct(
        #[ORM\Id, ORM\Column(type: 'uuid')] public $id,
        #[ORM\Column(type: 'integer')] public $number,
        #[ORM\ManyToOne(targetEntity: Clerk::class)] public $clerk,
        #[ORM\ManyToOne(targetEntity: Store::class)] public $store,
        #[ORM\Column(name: 'sum_due', type: 'decimal', precision: 6, scale: 2)] public $total = '10.00',
        #[ORM\Column(name: 'stage', type: 'string', length: 4)] public $state = 'open',
    ) {
    }

    public function setTotal($total)
    {
        $this->refuseIfLocked();
        $this->total = $total;
        return $this;
    }

    public function setState($state)
    {
        $this->state = $state;
        $this->locked = $state === 'sent';
    }

    public function setCents($cents)
    {
        $cents /= 100;
        $this->total = $cents;
    }

    public function getLabel()
    {
        return "Sale $this->number";
    }

    public function isEditable()
    {
        return !$this->locked;
    }

    private function refuseIfLocked()
    {
        $this->isEditable() || throw new \LogicException();
    }
}
