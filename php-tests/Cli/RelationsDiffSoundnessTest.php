<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant;
use Grant\DeniedException;
use Grant\Inspector;
use Grant\SchemaException;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;

final class RelationsDiffSoundnessTest extends TestCase
{
    private const OWN_ROLES = [['a'], ['a'], ['b'], ['a', 'b'], ['c'], ['keeper'], ['b', 'viewer']];
    private const CHANGES = [['p' => 1], ['p' => 2], ['q' => 3], ['x' => 0], ['extra' => 1]];

    /**
     * It is held to each action and resource, so a gain that `can()` passes on must be reported where it arrives.
     *
     * @group heavy
     */
    #[Group('heavy')]
    public function testWhereverARealDecisionWidensDiffReportsAGain()
    {
        $seen = ['widened' => 0, 'only narrower' => 0, 'no gain' => 0];
        foreach (range(1, (int) getenv('GRANT_DIFF_SEEDS') ?: 150) as $seed) {
            mt_srand($seed);
            [$schemas, $pdo] = [self::pair(), RandomRelations::database()];
            $grants = array_map(fn ($schema) => (new Grant($pdo))->setSchema($schema)->remembering(), $schemas);
            $requests = self::requests($pdo);
            $answers = array_map(fn ($grant) => self::answers($grant, $requests), $grants);
            foreach ([[0, 1], [1, 0]] as [$old, $new]) {
                $diff = (new Inspector($grants[$new]))->changesSince(new Inspector($grants[$old]));
                $seen['only narrower'] += (int) (!$diff['mayWiden'] && $diff['changes'] !== []);
                foreach ($answers[$new] as $question => $allowed) {
                    $gained = array_diff($allowed, $answers[$old][$question]);
                    $isReported = self::hasGain($diff, ...explode(' ', $question));
                    $seen['widened'] += (int) ($gained !== []);
                    $seen['no gain'] += (int) !$isReported;
                    if ($gained !== [] && !$isReported) {
                        $files = json_encode([$schemas[$old], $schemas[$new]]);
                        $this->fail("seed $seed, $question: " . reset($gained) . "\n$files");
                    }
                }
            }
        }
        $this->assertGreaterThan(20, min($seen), json_encode($seen));
    }

    /** Two files that load, and differ by one edit. */
    private static function pair()
    {
        while (true) {
            $schemas = [$schema = RandomRelations::schema(), RandomRelations::edit($schema)];
            try {
                array_map((new Grant())->setSchema(...), $schemas);
            } catch (SchemaException) {
                continue;
            }
            if ($schemas[0] != $schemas[1]) {
                return $schemas;
            }
        }
    }

    /** An action that no file names for the resource is reported as `*`. */
    private static function hasGain($diff, $action, $resource)
    {
        $gains = array_filter($diff['changes'], fn ($it) => $it['gains'] && $it['new']['resource'] === $resource);
        return array_intersect(array_column(array_column($gains, 'new'), 'action'), [$action, '*']) !== [];
    }

    private static function requests($pdo)
    {
        $requests = [];
        foreach (RandomRelations::TABLES as $resource => $table) {
            $rows = $pdo->query("SELECT * FROM $table")->fetchAll(\PDO::FETCH_ASSOC);
            foreach (range(1, 20) as $round) {
                $held = [mt_rand(1, 5) => 'viewer', mt_rand(1, 5) => 'keeper', mt_rand(1, 5) => ['keeper', 'b']];
                $user = ['id' => mt_rand(1, 2), 'roles' => RandomEdits::pick(self::OWN_ROLES), 'held' => $held];
                $record = $rows[$round % 5] + ['extra' => RandomEdits::pick($rows)];
                $requests[$resource][] = [$user + ['n' => RandomEdits::pick([1, null])], $record];
            }
        }
        return $requests;
    }

    /** By action and resource, everything that is allowed. */
    private static function answers($grant, $requests)
    {
        $answers = [];
        foreach ($requests as $resource => $pairs) {
            foreach ([...RandomRelations::ACTIONS, 'unnamed'] as $action) {
                $answers["$action $resource"] = [];
                foreach ($pairs as [$user, $record]) {
                    foreach (self::allowed($grant, $user, $action, $resource, $record) as $what) {
                        $answers["$action $resource"][] = "$what for " . json_encode([$user, $record]);
                    }
                }
            }
        }
        return $answers;
    }

    private static function allowed($grant, $user, $action, $resource, $record)
    {
        $permission = $grant->mayAccess($user['roles'], $action, $resource);
        $allowed = $permission->granted ? ['mayAccess'] : [];
        if (!$grant->can($user, $action, $resource, $record)) {
            return $allowed;
        }
        // A sub-object is decided as its own resource, and reported there.
        $shown = array_diff_key($grant->access($user, $permission, $record), ['extra' => 0]);
        $allowed = [...$allowed, 'can', ...array_keys($shown)];
        foreach ($action === 'read' ? [] : self::CHANGES as $changes) {
            try {
                $grant->authorizeChanges($user, $permission, $record, $changes);
                $allowed[] = json_encode($changes);
            } catch (DeniedException) {
                continue;
            }
        }
        return $allowed;
    }
}
