<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Adapter\Question;
use Illuminate\Contracts\Auth\Access\Gate;

/**
 * The gate's answers for the rows of a page. Those that are Grant's alone are found in one batch.
 *
 * @internal
 */
final class Abilities
{
    /**
     * @param list<string> $abilities
     * @return array<array-key, array<string, bool>>
     */
    public static function of(?object $user, array $abilities, ModelGroups $models): array
    {
        [$gate, $answers] = [Settings::service(Gate::class)->forUser($user), []];
        foreach ($models->groups as $group) {
            $answers += self::ofGroup($gate, $user, $abilities, $group);
        }
        return $models->underTheirKeys($answers);
    }

    /**
     * @param list<string> $abilities
     * @param non-empty-array<string, object> $group
     * @return array<string, array<string, bool>>
     */
    private static function ofGroup(Gate $gate, ?object $user, array $abilities, array $group): array
    {
        // A subclass may be another resource for one action than for the next.
        $batches = [];
        foreach ($abilities as $ability) {
            $target = Target::of($ability, array_values($group)[0]);
            if ($target->rule->isPlain && $target->rule->takesOver($gate, $ability)) {
                $batches[(string) $target->rule->resource][$ability] = $target;
            }
        }
        // The user's own model is judged with the roles that it has in the database.
        $others = array_filter($group, static fn (object $model): bool => $model !== $user);
        $found = [];
        foreach ($others === [] ? [] : $batches as $resource => $targets) {
            $actions = array_map(static fn (Target $target): string => $target->rule->action, $targets);
            $distinct = array_values(array_unique($actions));
            $ask = static fn (Question $q): array
                => $q->grant->abilities($q->user, $resource, $others, $distinct, $q->connection);
            $first = Target::of(array_key_first($targets), array_values($others)[0]);
            foreach ($first->ask($user, $ask) as $place => $row) {
                foreach ($actions as $ability => $action) {
                    $found[$place][$ability] = $row[$action];
                }
            }
        }
        $answers = [];
        foreach ($group as $place => $model) {
            $answers[$place] = [];
            foreach ($abilities as $ability) {
                $answers[$place][$ability] = $found[$place][$ability] ?? $gate->allows($ability, [$model]);
            }
        }
        return $answers;
    }
}
