<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant\Tests\Support\Policies as P;

/** A question that only the server can answer, and whose answer differs from that to the question before it. */
final class Question
{
    public static function isOdd($connection, $number, $seconds = 0)
    {
        // Two rows, since MySQL reports no error for a killed SLEEP() that was all of a query's work.
        $slowly = 'FROM (SELECT 1 AS n UNION ALL SELECT 0) t WHERE SLEEP(n * $resource.seconds) = 0';
        $grant = P::member([P::allow("SELECT \$resource.number/i % 2 $slowly")], $connection);
        return $grant->can(P::USER, 'read', 'Article', compact('number', 'seconds'));
    }

    /** Whether a run of questions all get their own answers. */
    public static function areAnswered($connection, $count = 4)
    {
        $isWrong = fn ($number) => self::isOdd($connection, $number) !== ($number % 2 === 1);
        return array_filter(range(1, $count), $isWrong) === [];
    }
}
