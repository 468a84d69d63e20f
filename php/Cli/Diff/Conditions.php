<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\Unusable;

/**
 * Turns conditions into the sets of situations in which they are true or false.
 *
 * Each distinct test may be true, false or unknown whatever the others are. That admits situations that no record
 * can bring about, and so only ever errs towards finding a difference.
 *
 * @internal
 */
final class Conditions
{
    /** @var array<string, int> The first of each test's facts. */
    private array $facts = [];

    /** @var list<int> */
    private readonly array $amounts;

    /** @param list<int> $amounts Every amount that a rule will be asked about. */
    public function __construct(public readonly Sets $sets, array $amounts)
    {
        $amounts = array_unique($amounts);
        sort($amounts);
        $this->amounts = $amounts;
    }

    /**
     * Where a tree has the truth $want; where it is unknown, it has neither. With an amount, it is a limit's rule.
     *
     * @param array<mixed> $tree
     */
    public function where(array $tree, bool $want, ?int $amount = null): int
    {
        $kind = array_key_first($tree);
        $inner = reset($tree);
        return match (true) {
            $kind === 'fixed' => $inner === $want ? Sets::ALL : Sets::NONE,
            $kind === 'test' && is_string($inner) => $this->test($inner, $want, $amount),
            $kind === 'not' && is_array($inner) => $this->where($inner, !$want, $amount),
            $kind === 'all' && is_array($inner) => $this->join($inner, $want, $want, $amount),
            $kind === 'any' && is_array($inner) => $this->join($inner, !$want, $want, $amount),
            default => throw new Unusable('the extension is newer than this command, which cannot read its conditions'),
        };
    }

    /** @param array<mixed> $parts */
    private function join(array $parts, bool $needsEvery, bool $want, ?int $amount): int
    {
        $joined = $needsEvery ? Sets::ALL : Sets::NONE;
        foreach ($parts as $part) {
            $set = $this->where(is_array($part) ? $part : [], $want, $amount);
            $joined = $needsEvery ? $this->sets->both($set, $joined) : $this->sets->either($set, $joined);
        }
        return $joined;
    }

    /** A test's first fact is that it is known. In a rule, what is below one amount is below every greater one. */
    private function test(string $text, bool $want, ?int $amount): int
    {
        // Later tests get lower numbers, so that adding one to a set does not rebuild the set.
        $next = -count($this->facts) * (count($this->amounts) + 2);
        $first = $this->facts[($amount === null ? 'records ' : 'rule ') . $text] ??= $next;
        $holds = $amount === null ? $this->sets->where($first + 1) : Sets::NONE;
        foreach ($this->amounts as $index => $each) {
            if ($amount !== null && $each <= $amount) {
                $holds = $this->sets->either($holds, $this->sets->where($first + 1 + $index));
            }
        }
        $known = $this->sets->where($first);
        return $want ? $this->sets->both($known, $holds) : $this->sets->without($known, $holds);
    }
}
