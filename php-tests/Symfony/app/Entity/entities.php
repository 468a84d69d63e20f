<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses, Squiz.Functions.MultiLineFunctionDeclaration

namespace Tracker\Entity;

use Doctrine\Common\Collections\ArrayCollection;
use Doctrine\ORM\Mapping as ORM;
use Symfony\Component\Security\Core\User\UserInterface;
use Tracker\Serializer\{Groups, Ignore, SerializedName};

enum Status: string
{
    case Open = 'open';
    case Done = 'done';
}

#[ORM\Entity, ORM\Table('people')]
class Person implements UserInterface
{
    #[ORM\OneToMany(targetEntity: Task::class, mappedBy: 'author')]
    private $tasks;

    public function __construct(
        #[ORM\Id, ORM\Column(type: 'integer'), Groups(['list'])] private $id,
        #[ORM\Column(type: 'string'), Groups(['list'])] private $name = '',
        #[ORM\Column(type: 'string')] private $email = '',
        #[ORM\Column(type: 'string'), Ignore] private $passwordHash = 'hash',
    ) {
        $this->tasks = new ArrayCollection();
    }

    public function getId()
    {
        return $this->id;
    }

    public function getName()
    {
        return $this->name;
    }

    public function setName($name)
    {
        $this->name = $name;
    }

    public function getEmail()
    {
        return $this->email;
    }

    public function getPasswordHash()
    {
        return $this->passwordHash;
    }

    public function getTasks()
    {
        return $this->tasks;
    }

    public function getUserIdentifier(): string
    {
        return $this->email;
    }

    #[Ignore]
    public function getRoles(): array
    {
        return ['ROLE_USER'];
    }

    #[Ignore]
    public function getUsername()
    {
        return $this->email;
    }

    #[Ignore]
    public function getPassword()
    {
    }

    #[Ignore]
    public function getSalt()
    {
    }

    #[\Deprecated]
    public function eraseCredentials(): void
    {
    }
}

#[ORM\Entity, ORM\Table('projects'), \Gedmo\Mapping\Annotation\SoftDeleteable(fieldName: 'deletedAt')]
class Project
{
    #[ORM\OneToMany(targetEntity: Task::class, mappedBy: 'project')]
    public $tasks;

    public function __construct(
        #[ORM\Id, ORM\Column(name: 'project_no', type: 'integer')] public $id,
        #[ORM\Column(type: 'string')] public $name,
        #[ORM\Column(name: 'is_public', type: 'boolean')] public $public = false,
        #[ORM\ManyToOne(targetEntity: Project::class), ORM\JoinColumn(referencedColumnName: 'project_no')]
        public $parent = null,
        #[ORM\Column(type: 'datetime_immutable', nullable: true)] public $deletedAt = null,
    ) {
        $this->tasks = new ArrayCollection();
    }
}

#[ORM\Embeddable]
class Place
{
    public function __construct(
        #[ORM\Column(type: 'string')] public $city = 'Oslo',
        #[ORM\Column(type: 'string')] public $budget = 'low',
    ) {
    }
}

#[ORM\Entity, ORM\Table('tasks')]
class Task
{
    #[ORM\ManyToMany(targetEntity: Label::class, inversedBy: 'tasks')]
    public $labels;

    public function __construct(
        #[ORM\Id, ORM\Column(type: 'integer'), Groups(['list'])] public $id = null,
        #[ORM\Column(name: 'headline', type: 'string'), Groups(['list'])] public $title = '',
        #[ORM\ManyToOne(targetEntity: Person::class, inversedBy: 'tasks'), ORM\JoinColumn(name: 'written_by')]
        #[Groups(['list'])]
        private $author = null,
        #[ORM\ManyToOne(targetEntity: Project::class, inversedBy: 'tasks')]
        #[ORM\JoinColumn(referencedColumnName: 'project_no')]
        public $project = null,
        #[ORM\Column(type: 'string', enumType: Status::class)] public Status $status = Status::Open,
        #[ORM\Column(type: 'integer'), SerializedName('cost')] public $budget = 0,
        #[ORM\Embedded(class: Place::class)] public $place = new Place(),
        #[ORM\Column(type: 'reversed', length: 20)] public $code = 'ab',
    ) {
        $this->labels = new ArrayCollection();
    }

    public function getAuthor()
    {
        return $this->author;
    }
}

#[ORM\Entity, ORM\Table('labels')]
class Label
{
    #[ORM\ManyToMany(targetEntity: Task::class, mappedBy: 'labels'), Ignore]
    public $tasks;

    public function __construct(
        #[ORM\Id, ORM\Column(type: 'integer')] public $id,
        #[ORM\Column(type: 'string')] public $name,
    ) {
    }
}

#[ORM\Entity, ORM\Table('memberships')]
class Membership
{
    public function __construct(
        #[ORM\Id, ORM\ManyToOne(targetEntity: Project::class), ORM\JoinColumn(referencedColumnName: 'project_no')]
        public $project,
        #[ORM\Id, ORM\ManyToOne(targetEntity: Person::class)] public $person,
        #[ORM\Column(type: 'string')] public $role,
    ) {
    }
}

#[ORM\Entity, ORM\Table('notes'), ORM\InheritanceType('SINGLE_TABLE'), ORM\DiscriminatorColumn('kind', 'string')]
#[ORM\DiscriminatorMap(['note' => Note::class, 'memo' => Memo::class, 'secret' => SecretNote::class])]
class Note
{
    public function __construct(
        #[ORM\Id, ORM\Column(type: 'integer')] public $id,
        #[ORM\Column(type: 'integer')] public $ownerId,
    ) {
    }
}

#[ORM\Entity]
class Memo extends Note
{
}

#[ORM\Entity]
class SecretNote extends Note
{
}

#[ORM\Entity, ORM\Table('assets'), ORM\InheritanceType('JOINED'), ORM\DiscriminatorColumn('kind', 'string')]
#[ORM\DiscriminatorMap(['asset' => Asset::class, 'image' => Image::class])]
class Asset
{
    public function __construct(
        #[ORM\Id, ORM\Column(type: 'integer')] public $id,
        #[ORM\Column(type: 'integer')] public $ownerId,
    ) {
    }
}

#[ORM\Entity, ORM\Table('images')]
class Image extends Asset
{
    public function __construct($id, $ownerId, #[ORM\Column(type: 'integer')] public $pixelWidth)
    {
        parent::__construct($id, $ownerId);
    }
}
