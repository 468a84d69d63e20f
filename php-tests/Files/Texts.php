<?php

declare(strict_types=1);

namespace Grant\Tests\Files;

use Grant\Tests\Support\Policies as P;

/** Two policies of the same length and opposite meaning. */
final class Texts
{
    public static function granting()
    {
        return self::of('any ');
    }

    public static function denying()
    {
        return self::of('none');
    }

    private static function of($records)
    {
        return json_encode(['accesscontrol' => [P::role('member', ['Article' => [P::allow($records)]])]]);
    }
}
