<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\Standing;
use Grant\Cli\Text;
use Grant\Inspector;

/**
 * What a role may be allowed under one file and not under another, for one action and resource.
 *
 * A user is allowed more only if one of their roles grants more or bans less, so roles can be compared one by one.
 * A sub-object is decided as its own resource, which is compared in its turn.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 * @phpstan-type Finding array{kind: string, detail: string}
 */
final class Excess
{
    /** @var array<string, Finding> */
    private array $found = [];

    private readonly bool $isRead;

    public function __construct(
        private readonly Outcomes $more,
        private readonly Outcomes $less,
        private readonly Sets $sets,
        private readonly Fields $fields,
    ) {
        $this->isRead = $more->standing->action === 'read';
    }

    /** @return list<Finding> */
    public function findings(): array
    {
        $this->compareRecords();
        $this->compareBans();
        $this->compareOverlaps();
        // Nearly every other finding brings these along, so they are worth a line only alone.
        if ($this->found === []) {
            $this->compareOverlaps(withImpliedAfter: true);
        }
        if ($this->found === []) {
            $this->compareUnchecked();
        }
        return array_values($this->found);
    }

    private function compareRecords(): void
    {
        foreach ($this->more->grants as ['policy' => $policy, 'decides' => $decides]) {
            if (!$this->sets->exceeds($decides, $this->less->granted)) {
                continue;
            }
            $limit = $policy['amount'] > 0 ? ", up to a limit of {$policy['amount']}" : '';
            if ($this->sets->exceeds($decides, $this->less->required) && $this->less->grants !== []) {
                $conditions = array_column($this->less->standing->requirements, 'condition');
                $this->add('require', 'records that do not meet ' . implode(' and ', array_map(
                    Text::quoted(...),
                    $conditions,
                )));
                $decides = $this->sets->both($decides, $this->less->required);
            }
            if ($this->sets->exceeds($decides, $this->less->granted)) {
                $isPartly = $this->sets->overlap($decides, $this->less->granted);
                $this->add('records', self::records($policy, $isPartly) . $limit);
            }
        }
    }

    private function compareBans(): void
    {
        foreach ($this->less->bans as ['policy' => $policy, 'decides' => $decides]) {
            if ($this->sets->exceeds($this->sets->both($decides, $this->more->required), $this->more->banned)) {
                $this->add('ban', self::records($policy, $this->sets->overlap($decides, $this->more->banned)));
            }
        }
    }

    /** Compares each two policies that grant the same record, one in each file. */
    private function compareOverlaps(bool $withImpliedAfter = false): void
    {
        foreach ($this->more->grants as $more) {
            foreach ($this->less->grants as $less) {
                if (!$this->sets->overlap($more['decides'], $less['decides'])) {
                    continue;
                }
                $policy = $more['policy'];
                $fields = $this->fields->beyond($policy['fields'], $less['policy']['fields'], !$this->isRead);
                if ($fields !== []) {
                    $this->add('fields', implode(', ', $fields) . ' on ' . self::records($policy));
                }
                $after = $less['policy']['after'];
                $counts = $after !== null || $policy['after'] !== null
                    || ($withImpliedAfter && !$this->isRead && $policy['fields'] !== []);
                if ($counts && $this->sets->exceeds($more['after'], $less['after'])) {
                    $condition = Text::quoted($after ?? $less['policy']['records']);
                    $orRequire = $this->sets->exceeds($more['after'], $this->less->required) ? ' or `require`' : '';
                    $this->add('after', "changes that leave a record outside $condition$orRequire");
                }
            }
        }
    }

    /** mayAccess() and filter() look at no `records`: only at the first policy that could grant, and outright bans. */
    private function compareUnchecked(): void
    {
        if ($this->less->standing->bansOutright() && !$this->more->standing->bansOutright()) {
            $this->add('filter', 'mayAccess() and filter() without an outright ban');
        }
        $more = $this->more->standing->candidate();
        if ($more === null) {
            return;
        }
        $less = $this->less->standing->candidate();
        if ($less === null || $this->sets->exceeds($this->more->required, $this->less->required)) {
            $this->add('filter', 'a grant from mayAccess() or filter(), which do not check `records`');
        } elseif (($fields = $this->fields->beyond($more['fields'], $less['fields'], false)) !== []) {
            $this->add('filter', implode(', ', $fields) . ' from filter(), which takes the first policy');
        }
    }

    private function add(string $kind, string $detail): void
    {
        $this->found["$kind $detail"] = ['kind' => $kind, 'detail' => $detail];
    }

    /** @param Policy $policy */
    private static function records(array $policy, bool $isPartly = false): string
    {
        return ($policy['trees']['records'] ?? null) === ['fixed' => true]
            ? ($isPartly ? 'the remaining records' : 'any record')
            : ($isPartly ? 'some ' : '') . 'records where ' . Text::quoted(Standing::records($policy));
    }
}
