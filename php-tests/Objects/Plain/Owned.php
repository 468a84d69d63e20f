<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Plain;

abstract class Owned
{
    private $authorId = 7;
    private $salt = 'private to the parent';

    public function getAuthorId()
    {
        return $this->authorId;
    }
}
