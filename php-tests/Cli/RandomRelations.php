<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use PDO;

/** Small random policies with relations, edits to them, and rows with nulls, lost keys and circles, from mt_rand(). */
final class RandomRelations
{
    public const TABLES = ['Folder' => 'folders', 'Doc' => 'docs', 'Note' => 'notes'];
    public const ACTIONS = ['read', 'update', 'create', 'pin'];

    private const ONE = ['Folder' => ['up' => 'Folder'], 'Doc' => ['folder' => 'Folder'], 'Note' => ['doc' => 'Doc']];

    private const CONDITIONS = [
        'Folder' => ['$resource.up.x = 1/i', 'can(read, $resource.up)', 'some($d in $resource.docs, $d.x = 1/i)',
            'every($d in $resource.docs, $d.y = 1/i)', 'some($d in $resource.docs, $d.x = 1/i & $d.y = 1/i)',
            'some($d in $resource.docs, can(pin, $d))', '$resource.up = null'],
        'Doc' => ['$resource.folder.x = 1/i', '$resource.folder.up.y = 1/i', 'can(read, $resource.folder)',
            'can($action, $resource.folder)', 'some($n in $resource.notes, flagged($n))', 'can(update, $resource)',
            'some($n in $resource.notes, $n.x = 1/i | $n.y = $resource.y)', 'flagged($resource.folder)',
            'SELECT 1 FROM notes WHERE id = $resource.folder.y'],
        'Note' => ['can(read, $resource.doc)', 'can(update, $resource.doc.folder)', 'can($action, $resource.doc)',
            'can(pin, $resource.doc)', '$resource.doc.folder.x = 1/i', '$resource.doc != null'],
        '*' => ['$resource.x = 1/i', '$resource.y = 1/i', 'mine()', '$action = read', 'has($user.n)'],
    ];

    public static function schema()
    {
        $own = fn ($name) => self::role($name, false) + ['inherits' => mt_rand(0, 7) ? [] : ['viewer']];
        return [
            'resources' => array_map(self::resource(...), array_combine(...array_fill(0, 2, array_keys(self::TABLES)))),
            'define' => self::definitions(),
            'require' => self::requirements(),
            'accesscontrol' => [
                $own('a'),
                $own('b'),
                self::role('viewer', true) + ['on' => self::holders()],
                self::role('keeper', true) + ['on' => self::holders(), 'inherits' => mt_rand(0, 1) ? ['viewer'] : []],
            ],
        ];
    }

    /** The result may be a file that does not load. */
    public static function edit($schema)
    {
        $name = self::pick(array_keys(self::TABLES));
        [$resource, $other] = [$schema['resources'][$name], self::resource($name)];
        $relation = self::pick(array_keys($other['relations']));
        $key = self::pick(['only', 'only', 'within', 'within', 'within', 'roles', 'key', 'columns', 'table']);
        $keeper = $schema['accesscontrol'][3];
        $role = mt_rand(0, 3);
        $grant = mt_rand(0, 2);
        $policies = $schema['accesscontrol'][$role]['grant'][$grant]['policies'];
        $policy = self::policy($schema['accesscontrol'][$role]['grant'][$grant]['resource'], $role > 1);
        match (mt_rand(0, 15)) {
            0, 1, 2, 3 => $resource = array_diff_key($resource, [$key => 0]) + array_intersect_key($other, [$key => 0]),
            4 => $resource['relations'][$relation] = $other['relations'][$relation],
            5 => $resource['relations'] = array_diff_key($resource['relations'], ['extra' => 0, $relation => 0]),
            6 => $schema['define'] = self::definitions(),
            7, 8 => $schema['require'] = self::requirements(),
            9 => $schema['accesscontrol'][mt_rand(1, 3)]['on'] = self::holders(),
            10 => $schema['accesscontrol'][3] = array_diff_key($keeper, [self::pick(['on', 'inherits']) => 0]),
            11 => $schema['accesscontrol'][] = P::role('c'),
            12, 13 => array_splice($policies, mt_rand(0, 1), 1),
            14, 15 => array_splice($policies, mt_rand(0, 1), mt_rand(0, 1), [$policy]),
        };
        $schema['resources'][$name] = $resource;
        $schema['accesscontrol'][$role]['grant'][$grant]['policies'] = $policies;
        return $schema;
    }

    public static function database()
    {
        $pdo = new PDO('sqlite::memory:');
        $flag = fn () => self::pick([1, 1, 0, 'NULL']);
        $key = fn () => self::pick([1, 2, 3, 4, 5, 1, 2, 9, 'NULL']);
        $fill = function ($table, $columns, $count, $values) use ($pdo) {
            $rows = array_map(fn ($id) => '(' . implode(', ', $values($id)) . ')', range(1, $count));
            $pdo->exec("CREATE TABLE $table ($columns); INSERT INTO $table VALUES " . implode(', ', $rows));
        };
        foreach ([...self::TABLES, 'archive'] as $table) {
            $values = fn ($id) => [$id, 6 - $id, $key(), $key(), $flag(), $flag(), self::pick([0, 0, 0, 1])];
            $fill($table, 'id INT, code INT, p INT, q INT, x INT, y INT, gone INT', 5, $values);
        }
        $fill('links', 'p INT, q INT, x INT', 8, fn () => [$key(), $key(), $flag()]);
        $role = fn () => self::pick(["'viewer'", "'keeper'", "'keeper'", "'b'"]);
        $fill('members', 'user INT, p INT, q INT, role TEXT', 10, fn () => [mt_rand(1, 2), $key(), $key(), $role()]);
        return $pdo;
    }

    private static function pick($choices)
    {
        return RandomEdits::pick($choices);
    }

    private static function resource($name)
    {
        $if = fn () => self::pick([[], [], [], ['if' => ['x' => 1]]]);
        $by = fn () => ['by' => self::pick(['p', 'p', 'p', 'q'])] + $if();
        $relations = array_map(fn ($target) => ['one' => $target] + $by(), self::ONE[$name]);
        $ones = array_keys($relations);
        $relations += match ($name) {
            'Folder' => ['docs' => ['many' => 'Doc'] + $by()],
            'Doc' => ['notes' => ['many' => 'Note'] + $by() + self::pick([[], ['through' => 'links', 'to' => 'q']])],
            'Note' => [],
        };
        $relations += $name === 'Folder' ? [] : ['extra' => ['one' => 'Folder', 'by' => 'q']];
        $ones = $name === 'Folder' || mt_rand(0, 2) ? $ones : [...$ones, 'extra'];
        $within = array_values(array_filter($ones, fn () => mt_rand(0, 3)));
        $members = 'SELECT p, role FROM members WHERE user = $user.id';
        $roles = self::pick([$members, $members, strtr($members, ['p,' => 'q,']), '$user.held']);
        return array_filter([
            'table' => mt_rand(0, 5) ? self::TABLES[$name] : 'archive',
            'key' => mt_rand(0, 5) ? null : 'code',
            'columns' => mt_rand(0, 5) ? null : ['x' => 'gone'],
            'only' => self::pick([null, ['gone' => 0], ['gone' => 0], ['gone' => 0, 'y' => 1], ['gone' => 1]]),
            'roles' => $name === 'Note' ? null : $roles,
            'within' => $within,
            'relations' => $relations,
        ]);
    }

    private static function holders()
    {
        return self::pick([['Folder'], ['Folder'], ['Doc'], ['Folder', 'Doc']]);
    }

    private static function definitions()
    {
        return [
            'mine' => self::pick(['$resource.p = $user.id', '$resource.p = $user.id & $resource.x = 1/i']),
            'flagged($it)' => self::pick(['$it.x = 1/i', '$it.x = 1/i | $it.y = 1/i']),
        ];
    }

    private static function requirements()
    {
        $require = [];
        foreach (array_filter([...array_keys(self::TABLES), '*'], fn () => !mt_rand(0, 4)) as $name) {
            $condition = self::pick(self::CONDITIONS[mt_rand(0, 3) ? '*' : $name]);
            $actions = self::pick(['read', 'update, pin', 'create']);
            $require[$name] = mt_rand(0, 1) ? $condition : [$actions => $condition];
        }
        return $require;
    }

    private static function role($name, $isOnRecords)
    {
        $grant = fn ($resource) => ['resource' => $resource, 'policies' => array_map(
            fn () => self::policy($resource, $isOnRecords),
            array_fill(0, mt_rand(0, 2), null),
        )];
        return ['role' => $name, 'grant' => array_map($grant, ['Folder', 'Doc', mt_rand(0, 5) ? 'Note' : '*'])];
    }

    private static function policy($resource, $isOnRecords)
    {
        $test = fn () => self::pick(self::CONDITIONS[mt_rand(0, 2) ? $resource : '*']);
        $records = self::pick([$test(), $test(), $test(), 'any', "({$test()}) & {$test()}", "({$test()}) | {$test()}"]);
        // These actions keep can() out of the circles that are refused.
        $action = match (true) {
            str_contains($records, 'can(pin, $d)') => 'create',
            str_contains($records, 'can(update, $resource)') => 'read',
            str_contains($records, 'can($action') && $resource === 'Doc' => self::pick(['read', 'update']),
            default => self::pick(['read', 'read', 'update', 'update, create', 'pin', '*']),
        };
        if (!$isOnRecords && !mt_rand(0, 4)) {
            return P::ban(str_contains($records, 'can(') ? "!($records)" : $records, $action);
        }
        $records = str_contains($records, 'can(') || mt_rand(0, 4) ? $records : "!($records)";
        return P::allow($records, self::pick(['*', '*', 'id', 'p, q', '*, !p']), $action);
    }
}
