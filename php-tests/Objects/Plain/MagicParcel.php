<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

class MagicParcel extends Parcel
{
    private array $more = [];

    public function fill(): static
    {
        $this->more = ['weight' => 3, 'note' => null];
        return parent::fill();
    }

    public function __get($name): mixed
    {
        return $this->more[$name] ?? null;
    }

    public function __isset($name): bool
    {
        return array_key_exists($name, $this->more);
    }
}
