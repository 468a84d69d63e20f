<?php

declare(strict_types=1);

namespace Grant\Bench\Models;

use Symfony\Component\Security\Core\User\UserInterface;

/** @internal */
final class SymfonyUser implements UserInterface
{
    public function __construct(public readonly int $id, public readonly string $role)
    {
    }

    /** @return list<string> */
    public function getRoles(): array
    {
        return [$this->role];
    }

    public function getUserIdentifier(): string
    {
        return "user $this->id";
    }

    public function getUsername(): string
    {
        return $this->getUserIdentifier();
    }

    public function getPassword(): ?string
    {
        return null;
    }

    public function getSalt(): ?string
    {
        return null;
    }

    public function eraseCredentials(): void
    {
    }
}
