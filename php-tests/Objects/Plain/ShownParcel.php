<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

use JsonSerializable;

class ShownParcel extends Parcel implements JsonSerializable
{
    public function jsonSerialize(): array
    {
        return array_intersect_key(get_object_vars($this), ['id' => 0, 'lostAt' => 0]);
    }
}
