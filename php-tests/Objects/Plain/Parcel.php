<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

use AllowDynamicProperties;

#[AllowDynamicProperties]
class Parcel
{
    public int $id;
    public ?string $lostAt = null;
    public array $roles = [];
    public string $unset;
    private string $code = 'secret';
    private ?string $sender = null;

    public function fill(): static
    {
        [$this->id, $this->roles, $this->sender, $this->extra] = [7, ['member'], 'Ann', 'added'];
        return $this;
    }

    public function getSender(): ?string
    {
        return $this->sender;
    }
}
