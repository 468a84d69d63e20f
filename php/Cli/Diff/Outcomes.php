<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\Standing;
use Grant\Inspector;

/**
 * For one role, action and resource in one file: the situations that each policy decides.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 * @phpstan-type Granting array{policy: Policy, decides: int, after: int}
 */
final class Outcomes
{
    /** Where `require` is true. */
    public int $required = Sets::ALL;

    public int $granted = Sets::NONE;

    /** Where the role bans, whatever `require` says. */
    public int $banned = Sets::NONE;

    /** @var list<Granting> `after` is what a changed record must meet. */
    public array $grants = [];

    /** @var list<array{policy: Policy, decides: int}> */
    public array $bans = [];

    public function __construct(public readonly Standing $standing, Conditions $conditions)
    {
        $sets = $conditions->sets;
        foreach ($standing->requirements as $requirement) {
            $this->required = $sets->both($this->required, $conditions->where($requirement['tree'], true));
        }
        $open = Sets::ALL;
        foreach ($standing->policies as $policy) {
            $records = $policy['trees']['records'] ?? [];
            if ($policy['amount'] === 0) {
                $decides = $sets->without($open, $conditions->where($records, false));
                $this->bans[] = ['policy' => $policy, 'decides' => $decides];
                $this->banned = $sets->either($this->banned, $decides);
                $open = $sets->without($open, $decides);
                continue;
            }
            $applies = $sets->both(
                $conditions->where($records, true),
                $conditions->where($policy['trees']['rule'] ?? ['fixed' => true], true, $policy['amount']),
            );
            $decides = $sets->both($this->required, $sets->both($open, $applies));
            $after = $sets->both($this->required, $conditions->where($policy['trees']['after'] ?? $records, true));
            $this->grants[] = ['policy' => $policy, 'decides' => $decides, 'after' => $after];
            $this->granted = $sets->either($this->granted, $decides);
            $open = $sets->without($open, $applies);
        }
    }
}
