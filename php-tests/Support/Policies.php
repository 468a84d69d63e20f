<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use Grant;

/** Short ways to write a schema. */
final class Policies
{
    public const USER = ['id' => 7, 'role' => 'member'];
    public const OWN = '$resource.authorId = $user.id';

    public static function allow($records = 'any', $fields = '*', $action = 'read')
    {
        return compact('action', 'records', 'fields');
    }

    public static function ban($records = 'any', $action = 'read')
    {
        return compact('action', 'records') + ['limit' => ['amount' => 0]];
    }

    public static function limited($amount, $rule, $fields = '*', $action = 'read')
    {
        return self::allow('any', $fields, $action) + ['limit' => compact('amount', 'rule')];
    }

    /** $resources maps names to lists of policies. */
    public static function role($role, $resources = [], $inherits = null)
    {
        $grant = [];
        foreach ($resources as $resource => $policies) {
            $grant[] = compact('resource', 'policies');
        }
        return compact('role', 'inherits', 'grant');
    }

    public static function load($roles, $connection = null, $require = [])
    {
        return (new Grant($connection))->fromJson(json_encode(['accesscontrol' => $roles, 'require' => $require]));
    }

    /** One role, `member`, with these policies on `Article`. */
    public static function member($policies, $connection = null)
    {
        return self::load([self::role('member', ['Article' => $policies])], $connection);
    }

    public static function read($grant, $record, $user = self::USER)
    {
        return $grant->access($user, $grant->mayAccess($user['role'], 'read', 'Article'), $record);
    }

    /** True, false, or null for unknown: what neither grants nor lifts a ban. */
    public static function truth($condition, $record = [], $user = [], $connection = null)
    {
        $can = fn ($policies) => self::member($policies, $connection)
            ->can($user + self::USER, 'read', 'Article', $record);
        if ($can([self::allow($condition)])) {
            return true;
        }
        return $can([self::ban($condition), self::allow()]) ? false : null;
    }
}
