<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\PolicyFile;
use Grant\Cli\Standing;
use Grant\Cli\Text;
use OverflowException;

/**
 * Every difference in access between two policy files. It may find a gain that no record brings about, and misses none.
 *
 * @internal
 */
final class Comparison
{
    /** @var list<Change> By role, then resource, then action. */
    public array $changes = [];

    private readonly Fields $fields;

    public function __construct(PolicyFile $old, PolicyFile $new)
    {
        $this->fields = new Fields();
        $actions = [];
        // `*` stands for every name that neither file mentions, since those are all decided alike.
        foreach (Text::sorted([...$old->resources(), ...$new->resources()]) as $resource) {
            $actions[] = [$resource, Text::sorted([...$old->actions($resource), ...$new->actions($resource)])];
        }
        foreach (Text::sorted([...$old->roleNames(), ...$new->roleNames()]) as $role) {
            foreach ($actions as [$resource, $names]) {
                foreach ($names as $action) {
                    $this->compare(
                        new Standing($old, $role, $action, $resource),
                        new Standing($new, $role, $action, $resource),
                    );
                }
            }
        }
    }

    public function mayWiden(): bool
    {
        return array_filter($this->changes, static fn (Change $change): bool => $change->gains !== []) !== [];
    }

    private function compare(Standing $old, Standing $new): void
    {
        if (self::meaning($old) === self::meaning($new)) {
            return;
        }
        $sets = new Sets();
        $conditions = new Conditions($sets, array_column([...$old->policies, ...$new->policies], 'amount'));
        try {
            $before = new Outcomes($old, $conditions);
            $after = new Outcomes($new, $conditions);
            $gains = (new Excess($after, $before, $sets, $this->fields))->findings();
            $losses = (new Excess($before, $after, $sets, $this->fields))->findings();
        } catch (OverflowException $overflow) {
            $gains = $losses = [['kind' => 'unknown', 'detail' => $overflow->getMessage()]];
        }
        if ($gains !== [] || $losses !== []) {
            $this->changes[] = new Change($old, $new, $gains, $losses);
        }
    }

    /** @return list<mixed> All that decides, without wording or places. */
    private static function meaning(Standing $standing): array
    {
        $meaning = $standing->policies === [] ? [] : [array_column($standing->requirements, 'tree')];
        foreach ($standing->policies as $policy) {
            $meaning[] = [$policy['trees'] ?? null, $policy['amount'], $policy['fields']];
        }
        return $meaning;
    }
}
