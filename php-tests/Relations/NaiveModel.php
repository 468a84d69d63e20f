<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

/** The rules of docs/relations.md, followed to the letter over arrays. Null is unknown. */
final class NaiveModel
{
    private const NO_ROW = 'no row';
    /** The decisions that wait for the present one. */
    private $open = [];

    public function __construct(private RandomRules $rules, private RandomTables $tables, private $user)
    {
    }

    /** The policies that grant, one for each role that has any. */
    public function grants($action, $resource, $row)
    {
        $grants = [];
        if (!$this->meetsRequire($action, $resource, $row)) {
            return [];
        }
        foreach ([...$this->ownRoles(), ...$this->held($resource, $row)] as $role) {
            $policy = $this->picked($role, $action, $resource, $row);
            if ($policy['isBan'] ?? false) {
                return [];
            }
            $grants[] = $policy;
        }
        return array_values(array_filter($grants));
    }

    /** Whether a row may be changed to have another value in one field. */
    public function mayChange($resource, $row, $field, $value)
    {
        $changed = [$field => $value] + $row;
        $places = [$this->held($resource, $changed)];
        foreach ($this->rules->resources[$resource]['within'] ?? [] as $name) {
            $relation = $this->rules->resources[$resource]['relations'][$name];
            $lead = fn ($row) => $this->matches($row, $relation['if'] ?? []) ? $row[$relation['by']] : null;
            if ($lead($changed) !== null && "{$lead($changed)}" !== "{$lead($row)}") {
                $parent = $this->follow($resource, $changed, $name);
                $places[] = is_array($parent) ? $this->passedDown($relation['one'], $parent, []) : [];
            }
        }
        foreach ($this->grants('edit', $resource, $row) as $policy) {
            $own = array_map(fn ($role) => $this->tried($role, 'edit', $resource), $this->ownRoles());
            $all = fn ($held) => array_merge(...$own, ...array_map($this->policies(...), $held));
            if (
                ($policy['fields'] === '*' || in_array($field, explode(', ', $policy['fields'])))
                && !array_filter($places, fn ($held) => !in_array($policy, $all($held), true))
                && $this->truth($policy['records'], ['resource' => [$resource, $changed]]) === true
            ) {
                return $this->meetsRequire('edit', $resource, $changed);
            }
        }
        return false;
    }

    private function ownRoles()
    {
        return array_values(array_intersect($this->user['roles'], ['member', 'other']));
    }

    private function policies($role)
    {
        $own = array_map(
            fn ($policy, $number) => $policy + ['place' => "$role $number"],
            $policies = $this->rules->roles[$role]['policies'],
            array_keys($policies),
        );
        return [...$own, ...(($parent = $this->rules->roles[$role]['inherits']) ? $this->policies($parent) : [])];
    }

    /** A role's policies up to the first that takes every record. */
    private function tried($role, $action, $resource)
    {
        $tried = [];
        foreach ($this->policies($role) as $policy) {
            $tried[] = $policy;
            if ([$policy['action'], $policy['resource'], $policy['records']] === [$action, $resource, ['any']]) {
                break;
            }
        }
        return $tried;
    }

    private function picked($role, $action, $resource, $row)
    {
        foreach ($this->policies($role) as $policy) {
            if ([$policy['action'], $policy['resource']] === [$action, $resource]) {
                $truth = $this->truth($policy['records'], ['resource' => [$resource, $row]]);
                if ($policy['isBan'] ? $truth !== false : $truth === true) {
                    return $policy;
                }
            }
        }
        return null;
    }

    private function meetsRequire($action, $resource, $row)
    {
        foreach ($this->rules->require as [$on, $only, $condition]) {
            $applies = $on === $resource && in_array($only, [null, $action], true);
            if ($applies && $this->truth($condition, ['resource' => [$resource, $row]]) !== true) {
                return false;
            }
        }
        return true;
    }

    private function held($resource, $row, $below = [])
    {
        $declared = $this->rules->resources[$resource];
        $roles = [];
        if (str_starts_with($declared['roles'] ?? '', 'SELECT')) {
            foreach ($this->tables->rows['members'] as $member) {
                $isIt = [$member['user_id'], $member['place']] === [$this->user['id'], $declared['table']];
                $roles[] = $isIt && "$member[record]" === "$row[id]" ? $member['role'] : null;
            }
        } elseif (isset($declared['roles'])) {
            $roles = (array) ($this->user[$declared['table']][$row['id']] ?? []);
        }
        foreach ($declared['within'] ?? [] as $name) {
            if (is_array($parent = $this->follow($resource, $row, $name))) {
                array_push($roles, ...$this->passedDown($declared['relations'][$name]['one'], $parent, $below));
            }
        }
        return $this->ownRoles() ? array_values(array_intersect(['viewer', 'editor'], $roles)) : [];
    }

    private function passedDown($resource, $row, $below)
    {
        $passes = !in_array([$resource, $row], $below, true) && $this->meetsRequire(null, $resource, $row);
        return $passes ? $this->held($resource, $row, [...$below, [$resource, $row]]) : [];
    }

    private function matches($row, $values)
    {
        return !array_filter($values, fn ($value, $field) => $row[$field] !== $value, ARRAY_FILTER_USE_BOTH);
    }

    /** The rows that a value finds by a column; null if it is not of that column's type. */
    private function found($table, $column, $value, $required)
    {
        $isKey = $column === 'id';
        $isFound = fn ($row) => $this->tables->finds($value, $row[$column], $isKey) && $this->matches($row, $required);
        $fits = $this->tables->finds($value, null, $isKey) !== null;
        return $fits ? array_values(array_filter($this->tables->rows[$table], $isFound)) : null;
    }

    /** A row, NO_ROW, a list of rows, or null. */
    private function follow($resource, $row, $name)
    {
        $relation = $this->rules->resources[$resource]['relations'][$name];
        $target = $this->rules->resources[$relation['one'] ?? $relation['many']];
        [$only, $if] = [$target['only'] ?? [], $relation['if'] ?? []];
        $one = fn ($key) => $key === null ? null : $this->found($target['table'], 'id', $key, $only)[0] ?? null;
        if (isset($relation['one'])) {
            return $row[$relation['by']] === null || !$this->matches($row, $if) ? self::NO_ROW : $one(
                $row[$relation['by']],
            );
        }
        if (!isset($relation['through'])) {
            return $this->found($target['table'], $relation['by'], $row['id'], $only + $if);
        }
        $links = $this->found($relation['through'], $relation['by'], $row['id'], $if);
        return array_filter(array_map($one, array_column($links, $relation['to'])));
    }

    /** The resource that a path ends at, if any, and its value; null if it is unknown. */
    private function read($path, $scope)
    {
        [$resource, $value] = (['user' => [null, $this->user]] + $scope)[array_shift($path)];
        foreach ($path as $name) {
            $relation = $this->rules->resources[$resource ?? '']['relations'][$name] ?? null;
            if (!is_array($value) || ($relation && ($value = $this->follow($resource, $value, $name)) === null)) {
                return null;
            }
            [$resource, $value] = $relation ? [$relation['one'] ?? $relation['many'], $value] : [null, $value[$name]];
        }
        return [$resource, $value];
    }

    private static function joined($isAll, $truths)
    {
        return in_array(!$isAll, $truths, true) ? !$isAll : (in_array(null, $truths, true) ? null : $isAll);
    }

    private function truth($node, $scope)
    {
        $value = fn ($term) => is_array($term) ? $this->read($term, $scope)[1] ?? null : $term;
        switch ($node[0]) {
            case 'any':
                return true;
            case 'and':
            case 'or':
                return self::joined(
                    $node[0] === 'and',
                    [$this->truth($node[1], $scope), $this->truth($node[2], $scope)],
                );
            case 'not':
                return ($truth = $this->truth($node[1], $scope)) === null ? null : !$truth;
            case 'some':
            case 'every':
                [$resource, $items] = $this->read($node[2], $scope);
                $each = fn ($item) => $this->truth($node[3], [$node[1] => [$resource, $item]] + $scope);
                return $items === null ? null : self::joined($node[0] === 'every', array_map($each, $items));
            case 'defined':
                return $this->truth(['compare', [...$node[1], 'a'], '=', ['user', 'id']], $scope);
            case 'compare':
                [$left, $right] = [$value($node[1]), $value($node[3])];
                $truths = ['=' => $left === $right, '!=' => $left !== $right, '<' => $left < $right];
                return $left === null || $right === null ? null : $truths[$node[2]];
            case 'null':
                return ($end = $this->read($node[1], $scope)) ? in_array($end[1], [null, self::NO_ROW], true) : null;
            case 'member':
                $isIt = fn ($member) => [$member['user_id'], $member['role']] === [$value($node[1]), 'member'];
                return $value($node[1]) === null ? null : (bool) array_filter($this->tables->rows['members'], $isIt);
        }
        [$resource, $row] = $this->read($node[2], $scope);
        if (!is_array($row) || in_array($question = [$node[1], $resource, $row], $this->open, true)) {
            return null;
        }
        $this->open[] = $question;
        $isGranted = (bool) $this->grants(...$question);
        array_pop($this->open);
        return $isGranted;
    }
}
