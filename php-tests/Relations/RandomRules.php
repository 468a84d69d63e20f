<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

/** A policy for RandomTables, as trees that NaiveModel reads and as the file that Grant reads. */
final class RandomRules
{
    /** `can()` leads only to earlier resources or actions, or up a folder's parents, so that there is no circle. */
    public const RESOURCES = ['Label', 'Team', 'Project', 'Folder', 'Task'];
    public const ACTIONS = ['read', 'edit'];

    public $resources;
    /** Each role's `on`, `inherits` and `policies`. */
    public $roles = [];
    /** Each entry is a resource, an action or null, and a condition. */
    public $require = [];

    public function __construct()
    {
        $this->resources = $this->resources();
        $on = array_keys(array_filter($this->resources, fn ($resource) => isset($resource['roles'])));
        $roles = [
            'viewer' => null,
            'editor' => 'viewer',
            'member' => null,
            'other' => self::pick(null, null, 'viewer'),
        ];
        foreach ($roles as $name => $inherits) {
            $isHeld = in_array($name, ['viewer', 'editor']);
            $policies = [];
            foreach (self::RESOURCES as $resource) {
                for ($left = mt_rand(0, $name === 'other' ? 1 : 3); $left > 0; $left--) {
                    $policies[] = $this->policy($resource, $isHeld);
                }
            }
            $this->roles[$name] = ($isHeld ? ['on' => $on] : []) + compact('inherits', 'policies');
        }
        foreach (self::RESOURCES as $resource) {
            if (mt_rand(0, 4) === 0) {
                $action = self::pick(null, null, 'edit');
                $some = $this->condition(1, ['resource' => $resource], $action, true);
                $this->require[] = [$resource, $action, ['or', $some, ['compare', ['resource', 'a'], '!=', 3]]];
            }
        }
    }

    private static function pick(...$choices)
    {
        return RandomTables::pick(...$choices);
    }

    private function resources()
    {
        $one = fn ($resource, $by) => ['one' => $resource, 'by' => $by] + (mt_rand(0, 5) ? [] : ['if' => ['s' => 'x']]);
        $many = fn ($resource, $by) => ['many' => $resource, 'by' => $by] + (mt_rand(0, 4) ? [] : ['if' => ['a' => 1]]);
        $roles = fn ($table) => self::pick(
            "SELECT record, role FROM members WHERE user_id = \$user.id AND place = '$table'",
            "SELECT record, role FROM members WHERE user_id = \$user.id AND place = '$table'",
            "\$user.$table",
        );
        $labels = ['many' => 'Label', 'through' => 'label_task', 'by' => 'task_id', 'to' => 'label_id'];
        $all = [
            'Label' => [],
            'Team' => ['roles' => $roles('teams'), 'relations' => ['projects' => $many('Project', 'team_id')]],
            'Project' => [
                'roles' => $roles('projects'),
                'within' => self::pick([], ['team'], ['team'], ['team', 'folder']),
                'relations' => [
                    'team' => $one('Team', 'team_id'),
                    'folder' => $one('Folder', 'folder_id'),
                    'tasks' => $many('Task', 'project_id'),
                ],
            ],
            'Folder' => (mt_rand(0, 1) ? ['roles' => $roles('folders')] : []) + [
                'within' => self::pick(['parent'], ['parent', 'project'], ['project']),
                'relations' => [
                    'parent' => $one('Folder', 'parent_id'),
                    'project' => $one('Project', 'project_id'),
                    'children' => $many('Folder', 'parent_id'),
                ],
            ],
            'Task' => [
                'within' => self::pick(['project'], ['folder'], ['project', 'folder']),
                'relations' => [
                    'project' => $one('Project', 'project_id'),
                    'folder' => $one('Folder', 'folder_id'),
                    'labels' => $labels + (mt_rand(0, 1) ? [] : ['if' => ['s' => 'x']]),
                ],
            ],
        ];
        foreach ($all as $name => $resource) {
            $all[$name] += ['table' => strtolower($name) . 's'] + (mt_rand(0, 1) ? [] : ['only' => ['gone' => null]]);
        }
        return $all;
    }

    private function policy($resource, $isHeld)
    {
        [$action, $isBan] = [self::pick(...self::ACTIONS), !$isHeld && mt_rand(0, 6) === 0];
        $records = $this->condition(mt_rand(0, 2), ['resource' => $resource], $action, !$isBan);
        if ($resource === 'Folder' && !$isBan && mt_rand(0, 2) === 0) {
            $records = [self::pick('or', 'or', 'and'), $records, ['can', $action, ['resource', 'parent']]];
        }
        $records = $isHeld && mt_rand(0, 1) ? ['any'] : $records;
        return compact('resource', 'action', 'records', 'isBan') + ['fields' => self::pick('*', '*', 'id, a', 'id, s')];
    }

    /** A path through `one` relations, and the resource that it ends at. $roots has the resource of each. */
    private function path($roots)
    {
        $root = self::pick(array_rand($roots), array_key_last($roots));
        [$path, $resource] = [[$root], $roots[$root]];
        while (mt_rand(0, 1) && count($path) < 3 && $ones = $this->relations($resource, 'one')) {
            $resource = $ones[$path[] = array_rand($ones)];
        }
        return [$path, $resource];
    }

    private function relations($resource, $kind)
    {
        return array_filter(array_map(fn ($it) => $it[$kind] ?? null, $this->resources[$resource]['relations'] ?? []));
    }

    /** $action is null where `can()` may not stand, and $helps says whether being true helps to grant. */
    private function condition($depth, $roots, $action, $helps)
    {
        $inner = fn ($within = [], $sign = true)
            => $this->condition($depth - 1, $roots + $within, $action, $helps === $sign);
        [$path, $resource] = $this->path($roots);
        [$variable, $lists] = ['x' . count($roots) . $depth, $this->relations($resource, 'many')];
        $list = $lists ? array_rand($lists) : null;
        return match ($depth > 0 ? mt_rand(0, 7) : 7) {
            0, 1 => [self::pick('and', 'or', 'or'), $inner(), $inner()],
            2 => ['not', $inner([], false)],
            3, 4, 5 => $list
                ? [self::pick('some', 'every'), $variable, [...$path, $list], $inner([$variable => $lists[$list]])]
                : $inner(),
            6 => [
                self::pick('some', 'every'),
                $variable,
                ['user', 'list'],
                ['compare', [...$path, 'a'], '=', [$variable]],
            ],
            7 => $this->test($path, $resource, $roots, $helps ? $action : null),
        };
    }

    private function test($path, $resource, $roots, $action)
    {
        $isEarlier = array_search($resource, self::RESOURCES) < array_search($roots['resource'], self::RESOURCES);
        $mayAsk = $action === 'edit' || ($action && $isEarlier);
        return match (mt_rand(0, $mayAsk ? 9 : 6)) {
            0, 1 => ['compare', [...$path, 'a'], self::pick('=', '=', '!=', '<'), self::pick(1, 2, ['user', 'id'])],
            2 => ['compare', [...$path, 's'], self::pick('=', '!='), self::pick('x', ['user', 's'])],
            3 => ['compare', [...$path, $field = self::pick('a', 's')], '=', [...$this->path($roots)[0], $field]],
            4 => ['null', count($path) > 1 ? $path : [...$path, 'a']],
            5 => ['member', [...$path, 'a']],
            6 => ['defined', $path],
            default => ['can', $isEarlier ? self::pick('read', $action) : 'read', $path],
        };
    }

    private function text($node)
    {
        $term = fn ($term) => is_array($term) ? '$' . implode('.', $term) : (is_int($term) ? "$term/i" : "'$term'");
        return match ($node[0]) {
            'any' => 'any',
            'and', 'or'
                => "({$this->text($node[1])}) " . ($node[0] === 'or' ? '|' : '&') . " ({$this->text($node[2])})",
            'not' => "!({$this->text($node[1])})",
            'some', 'every' => "$node[0](\$$node[1] in {$term($node[2])}, {$this->text($node[3])})",
            'compare' => "{$term($node[1])} $node[2] {$term($node[3])}",
            'null' => "{$term($node[1])} = null",
            'member' => "SELECT 1 FROM members WHERE user_id = {$term($node[1])} AND role = 'member'",
            'defined' => "mine({$term($node[1])})",
            'can' => "can($node[1], {$term($node[2])})",
        };
    }

    public function file()
    {
        $file = ['resources' => $this->resources, 'define' => ['mine($row)' => '$row.a = $user.id']];
        foreach ($this->roles as $name => $role) {
            $grant = array_map(fn ($policy) => ['resource' => $policy['resource'], 'policies' => [
                ['action' => $policy['action'], 'records' => $this->text($policy['records'])]
                    + ($policy['isBan'] ? ['limit' => ['amount' => 0]] : ['fields' => $policy['fields']]),
            ]], $role['policies']);
            $file['accesscontrol'][] = ['role' => $name, 'grant' => $grant] + array_diff_key($role, ['policies' => 0]);
        }
        foreach ($this->require as [$resource, $action, $condition]) {
            $file['require'][$resource] = $action ? [$action => $this->text($condition)] : $this->text($condition);
        }
        return $file;
    }
}
