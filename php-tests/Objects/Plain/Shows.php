<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

use Closure;
use JsonSerializable;

/** An object with some fields to read, which shows whatever a function makes of them. */
final class Shows implements JsonSerializable
{
    public function __construct(private array $fields, private Closure $show)
    {
    }

    public function __get($name)
    {
        return $this->fields[$name] ?? null;
    }

    public function jsonSerialize(): mixed
    {
        return ($this->show)($this->fields);
    }
}
