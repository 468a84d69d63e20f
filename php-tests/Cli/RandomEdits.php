<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;

/** Small random policies and edits to them, from mt_rand(). */
final class RandomEdits
{
    public const ROLES = ['a', 'b', 'c'];
    private const FIELDS = ['*', '*', 'x', 'y', 'a_b', 'aB', '!x', '!ab', 'sub', 'sub^Tag', 'Sub^Post', 'p->q'];

    public static function pick($choices)
    {
        return $choices[mt_rand(0, count($choices) - 1)];
    }

    public static function schema()
    {
        return ['accesscontrol' => array_map(self::role(...), self::ROLES), 'require' => self::requirements()];
    }

    public static function edit($schema)
    {
        $role = &$schema['accesscontrol'][mt_rand(0, 2)];
        $policies = &$role['grant'][mt_rand(0, 1)]['policies'];
        $at = mt_rand(0, max(0, count($policies) - 1));
        $policy = $policies[$at] ?? self::policy();
        match (mt_rand(0, 12)) {
            0 => $schema['require'] = self::requirements(),
            1 => $role['inherits'] = self::parents($role['role']),
            2 => $role['grant'][mt_rand(0, 1)]['resource'] = self::pick(['Post', 'Tag', '*']),
            3 => $policies = array_reverse($policies),
            4, 5 => array_splice($policies, $at, 1),
            6 => array_splice($policies, $at, 0, [self::policy()]),
            7 => $policies[$at] = ['records' => self::joined($policy['records'])] + $policy,
            8 => $policies[$at] = ['fields' => [...$policy['fields'], self::pick(self::FIELDS)]] + $policy,
            9 => $policies[$at] = ['fields' => array_slice($policy['fields'], 1)] + $policy,
            10 => $policies[$at] = ['after' => self::condition()] + $policy,
            11 => $policies[$at] = ['limit' => ['amount' => mt_rand(-1, 3)] + $policy['limit']] + $policy,
            12 => $policies[$at] = array_slice(self::policy(), mt_rand(0, 3), 1) + $policy,
        };
        return $schema;
    }

    private static function role($name)
    {
        $grant = fn () => [
            'resource' => self::pick(['Post', 'Post', 'Tag', '*']),
            'policies' => array_map(self::policy(...), array_fill(0, mt_rand(0, 3), null)),
        ];
        return ['role' => $name, 'inherits' => self::parents($name), 'grant' => [$grant(), $grant()]];
    }

    private static function parents($name)
    {
        $earlier = array_values(array_filter(self::ROLES, fn ($role) => $role < $name && mt_rand(0, 1)));
        return mt_rand(0, 1) ? $earlier : array_reverse($earlier);
    }

    private static function requirements()
    {
        return mt_rand(0, 2) ? [] : ['*' => self::condition(1)];
    }

    private static function policy()
    {
        $fields = array_map(fn () => self::pick(self::FIELDS), range(0, mt_rand(0, 2)));
        $rule = self::pick(['$user.n', '$user.n', '$user.m', '$resource.x = 1/i']);
        return P::allow(self::condition(), $fields, self::pick(['read', 'update', 'update', '*']))
            + ['limit' => ['amount' => self::pick([-1, -1, -1, -1, 0, 0, 1, 2]), 'rule' => $rule]];
    }

    private static function condition($depth = 2)
    {
        return match (mt_rand($depth === 2 ? 0 : 2, $depth === 0 ? 5 : 8)) {
            0, 1 => self::pick(['any', 'any', 'any', 'none']),
            2, 3, 4, 5 => self::pick(['$resource.x = 1/i', '$resource.x != 1/i', '$resource.y = 1/i', '$user.n = 1/i']),
            6 => '!(' . self::condition($depth - 1) . ')',
            7, 8 => self::joined(self::condition($depth - 1)),
        };
    }

    private static function joined($condition)
    {
        $other = self::condition(0);
        return in_array($condition, ['any', 'none']) ? $other : "($condition) " . self::pick(['&', '|']) . " $other";
    }
}
