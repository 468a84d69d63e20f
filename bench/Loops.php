<?php

declare(strict_types=1);

namespace Grant\Bench;

use Closure;
use Grant;

/**
 * Grant's side of the cases that ask about one article at a time.
 *
 * @internal
 */
final class Loops
{
    /**
     * @param array<string, mixed> $user
     * @return Closure(list<array<string, mixed>|object>): bool
     */
    public static function can(Grant $grant, array $user): Closure
    {
        return static function (array $records) use ($grant, $user): bool {
            $answer = false;
            /** @var array<string, mixed>|object $record */
            foreach ($records as $record) {
                $answer = $grant->can($user, 'read', 'Article', $record);
            }
            return $answer;
        };
    }

    /**
     * @param array<string, mixed> $user
     * @param string|list<string> $roles
     * @return Closure(list<array<string, mixed>|object>): mixed
     */
    public static function access(Grant $grant, array $user, string|array $roles = 'author'): Closure
    {
        $permission = $grant->mayAccess($roles, 'read', 'Article');
        return static function (array $records) use ($grant, $user, $permission): mixed {
            $answer = null;
            /** @var array<string, mixed>|object $record */
            foreach ($records as $record) {
                $answer = $grant->access($user, $permission, $record);
            }
            return $answer;
        };
    }
}
