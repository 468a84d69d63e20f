<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

/** Mapped in XML, so nothing here tells that it is an entity. */
class Branch
{
    public function __construct(private int $code, private string $name)
    {
    }

    public function __toString(): string
    {
        return $this->name;
    }
}
