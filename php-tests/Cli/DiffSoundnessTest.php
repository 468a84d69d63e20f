<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant;
use Grant\Adapter\Names;
use Grant\Cli\Diff\Comparison;
use Grant\Cli\PolicyFile;
use Grant\DeniedException;
use Grant\Tests\Cli\Classes\Tag;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;

final class DiffSoundnessTest extends TestCase
{
    private const HELD = [['a'], ['b'], ['c'], ['a', 'b'], ['a', 'c'], ['b', 'c']];
    private const CHANGES = [['x' => 1], ['x' => 2], ['y' => 1], ['y' => null], ['aB' => 1], ['p->q' => 1], []];

    /** @group heavy */
    #[Group('heavy')]
    public function testWhereDiffFindsNoGainNoRealDecisionWidens()
    {
        $judged = ['same' => 0, 'narrower' => 0, 'wider' => 0];
        foreach (range(1, (int) getenv('GRANT_DIFF_SEEDS') ?: 300) as $seed) {
            mt_srand($seed);
            $schemas = [$schema = RandomEdits::schema(), RandomEdits::edit($schema)];
            $grants = array_map(fn ($schema) => (new Grant())->setSchema($schema), $schemas);
            foreach ([$grants, array_reverse($grants)] as [$old, $new]) {
                $comparison = new Comparison(new PolicyFile($old), new PolicyFile($new));
                $judged[$comparison->mayWiden() ? 'wider' : ($comparison->changes ? 'narrower' : 'same')]++;
                if (!$comparison->mayWiden()) {
                    $widening = self::widening($old, $new, withSubclass: $comparison->notes === []);
                    $this->assertNull($widening, "seed $seed: " . json_encode($schemas));
                }
            }
        }
        $this->assertGreaterThan(50, min($judged), json_encode($judged));
    }

    /** A request for which the new policy allows something that the old one does not. */
    private static function widening($old, $new, $withSubclass)
    {
        $value = fn () => RandomEdits::pick([1, 1, 2, null]);
        $flat = fn () => ['x' => $value(), 'y' => $value(), 'a_b' => 1, 'aB' => 1, 'AB' => 1, 'other' => 1];
        for ($round = 0; $round < 300; $round++) {
            $request = [
                ['roles' => RandomEdits::pick(self::HELD), 'n' => RandomEdits::pick([0, 1, 2, null]), 'm' => $value()],
                RandomEdits::pick(['read', 'update', 'update', 'unnamed']),
                RandomEdits::pick(['Post', 'Post', 'Tag', 'Unnamed', ...($withSubclass ? [new Tag()] : [])]),
                $flat() + ['sub' => $flat(), 'SUB' => $flat()],
            ];
            $gained = array_diff(self::allowed($new, ...$request), self::allowed($old, ...$request));
            if ($gained !== []) {
                return json_encode([$request, $gained]);
            }
        }
        return null;
    }

    private static function allowed($grant, $user, $action, $resource, $record)
    {
        $resource = is_object($resource) ? (new Names($grant, [], []))->lineage($resource, $action) : $resource;
        $permission = $grant->mayAccess($user['roles'], $action, $resource);
        $first = $grant->mayAccess($user['roles'][0], $action, $resource);
        $allowed = self::paths([
            'mayAccess' => $permission->granted ?: null,
            'can' => $grant->can($user, $action, $resource, $record) ?: null,
            'access' => $grant->access($user, $permission, $record),
            'access as one role' => $grant->access($user, $first, $record),
            'filter' => $grant->filter($user, $permission, $record),
            'filter as one role' => $grant->filter($user, $first, $record),
        ]);
        foreach ($action === 'read' || !in_array('/can', $allowed) ? [] : self::CHANGES as $changes) {
            try {
                $grant->authorizeChanges($user, $permission, $record, $changes);
                $allowed[] = json_encode($changes);
            } catch (DeniedException) {
                continue;
            }
        }
        return $allowed;
    }

    private static function paths($value, $path = '')
    {
        $paths = $value === null && substr_count($path, '/') === 1 ? [] : [$path];
        foreach (is_array($value) ? $value : [] as $key => $inner) {
            array_push($paths, ...self::paths($inner, "$path/$key"));
        }
        return $paths;
    }
}
