<?php

declare(strict_types=1);

namespace Grant\Tests\Limits;

use Grant;
use Grant\Tests\Support\Policies as P;
use PDO;

/** Each method builds an input of size $n, and returns a function that gives it to Grant and checks the answer. */
final class Workloads
{
    public static function policies($n)
    {
        $resources = array_fill_keys(self::names('R', $n), [P::allow(P::OWN, 'id, title')]);
        $json = self::json([P::role('member', $resources)]);
        return function () use ($json, $n) {
            $grant = (new Grant())->fromJson($json);
            return $grant->can(P::USER, 'read', "R$n", ['authorId' => 7]) && $grant->warnings() === [];
        };
    }

    public static function policiesOnOneResource($n)
    {
        $policies = array_map(fn ($id) => P::allow("\$resource.id = $id/i", 'id'), range(1, $n));
        return self::decides([P::role('member', ['Article' => $policies])], ['id' => $n]);
    }

    public static function chainOfRoles($n)
    {
        return self::decides(self::chain($n), ['id' => $n]);
    }

    public static function stackedDiamonds($n)
    {
        $roles = [P::role('member', [], 'top1'), self::link('top' . ($n + 1), $n + 1, null)];
        foreach (range(1, $n) as $i) {
            $roles[] = self::link("top$i", $i, ["left$i", "right$i"]);
            $roles[] = self::link("left$i", $i, 'top' . ($i + 1));
            $roles[] = self::link("right$i", $i, 'top' . ($i + 1));
        }
        return self::decides($roles, ['id' => $n + 1]);
    }

    public static function rolesAddedHeirFirst($n)
    {
        return self::adds(self::chain($n), $n);
    }

    public static function rolesAddedParentFirst($n)
    {
        return self::adds(array_reverse(self::chain($n)), $n);
    }

    public static function resourcesAssigned($n)
    {
        return function () use ($n) {
            $grant = P::member([]);
            foreach (self::names('R', $n) as $resource) {
                $grant->assignToRole('member', ['resource' => $resource, 'policies' => [P::allow()]]);
            }
            return $grant->can(P::USER, 'read', "R$n");
        };
    }

    public static function rolesOfOneUser($n)
    {
        $names = self::names('r', $n);
        $json = self::json(array_map(fn ($name) => P::role($name, ['Article' => [P::allow('any', $name)]]), $names));
        $record = array_flip($names);
        return function () use ($json, $names, $record) {
            $grant = (new Grant())->fromJson($json);
            $permission = $grant->mayAccess($names, 'read', 'Article');
            return $grant->access(['roles' => $names], $permission, $record) === $record;
        };
    }

    public static function listInACondition($n)
    {
        $condition = '$resource.id in (' . implode(',', range(1, $n)) . ')';
        return self::decides([P::role('member', ['Article' => [P::allow($condition)]])], ['id' => $n]);
    }

    public static function listOfTheUser($n)
    {
        $user = ['ids' => range(1, $n)];
        return fn () => P::truth('$resource.id in $user.ids', ['id' => $n], $user);
    }

    public static function listInAStatement($n)
    {
        [$user, $pdo] = [['ids' => range(1, $n)], new PDO('sqlite::memory:')];
        return fn () => P::truth('SELECT 1 WHERE 5 IN ($user.ids)', [], $user, $pdo);
    }

    public static function namedFields($n)
    {
        $record = array_flip(self::names('f', $n));
        return self::shows(array_keys($record), $record, $n);
    }

    public static function excludedFields($n)
    {
        return self::shows(['*', ...self::names('!f', $n)], array_flip(self::names('f', 2 * $n)), $n);
    }

    public static function nestedFields($n)
    {
        $record = (object) array_fill_keys(self::names('f', $n), []);
        return self::shows(array_map(fn ($name) => "$name^Article", self::names('f', $n)), $record, $n);
    }

    public static function records($n)
    {
        $records = array_map(fn ($id) => ['id' => $id], range(1, $n));
        $grant = P::member([P::allow('SELECT $resource.id % 2')], new PDO('sqlite::memory:'));
        $permission = $grant->mayAccess('member', 'read', 'Article');
        return fn () => count($grant->accessAll(P::USER, $permission, $records)) === $n / 2;
    }

    /** $n objects in 50 levels, each with 2^50 paths below it. */
    public static function sharedObjects($n)
    {
        return self::shared($n, fn ($record) => (object) $record);
    }

    public static function sharedArrays($n)
    {
        return self::shared($n, fn ($record) => $record);
    }

    /** Children that each lead back to their parent. */
    public static function cycles($n)
    {
        $parent = (object) [];
        $parent->next = array_map(fn ($id) => (object) ['id' => $id, 'next' => $parent], range(1, $n));
        return fn () => count(self::walk($parent)->next) === $n;
    }

    public static function walk($record)
    {
        return P::read(P::member([P::allow('any', 'id, next^Article')]), $record);
    }

    private static function shared($n, $cast)
    {
        $towers = [];
        while (count($towers) < $n / 50) {
            for ($level = 1, $top = $cast(['id' => count($towers)]); $level < 50; $level++) {
                $top = $cast(['id' => $level, 'next' => [$top, $top]]);
            }
            $towers[] = $top;
        }
        return function () use ($towers) {
            $at = self::walk(['next' => $towers]);
            while (isset($at['next'])) {
                $at = (array) end($at['next']);
            }
            return $at === ['id' => count($towers) - 1];
        };
    }

    private static function names($prefix, $n)
    {
        return array_map(fn ($number) => "$prefix$number", range(1, $n));
    }

    private static function json($roles)
    {
        return json_encode(['accesscontrol' => $roles]);
    }

    private static function link($name, $id, $inherits)
    {
        return P::role($name, ['Article' => [P::allow("\$resource.id = $id/i", 'id')]], $inherits);
    }

    private static function chain($n)
    {
        $link = fn ($i) => self::link("r$i", $i, $i < $n ? 'r' . ($i + 1) : null);
        return [P::role('member', [], 'r1'), ...array_map($link, range(1, $n))];
    }

    private static function grantsOnly($grant, $record)
    {
        return $grant->can(P::USER, 'read', 'Article', $record)
            && !$grant->explain(P::USER, 'read', 'Article', ['id' => 0])->allowed
            && $grant->warnings() === [];
    }

    private static function decides($roles, $record)
    {
        $json = self::json($roles);
        return fn () => self::grantsOnly((new Grant())->fromJson($json), $record);
    }

    private static function adds($roles, $n)
    {
        $add = fn ($grant, $role) => $grant->addRole($role);
        return fn () => self::grantsOnly(array_reduce($roles, $add, new Grant()), ['id' => $n]);
    }

    private static function shows($fields, $record, $count)
    {
        return fn () => count((array) P::read(P::member([P::allow('any', $fields)]), $record)) === $count;
    }
}
