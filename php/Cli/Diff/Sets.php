<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use OverflowException;

/**
 * Sets of situations, as a binary decision diagram over numbered yes-or-no facts. A set is an integer, and equal sets
 * are the same integer.
 *
 * @internal
 */
final class Sets
{
    public const NONE = 0;
    public const ALL = 1;

    /** A diagram can grow exponentially. This many steps take some tens of megabytes. */
    private const MAX_STEPS = 200_000;

    /** @var list<int> For each set, the first fact that it depends on. */
    private array $fact = [PHP_INT_MAX, PHP_INT_MAX];

    /** @var list<int> For each set, what is left of it if that fact holds. */
    private array $yes = [self::NONE, self::ALL];

    /** @var list<int> */
    private array $no = [self::NONE, self::ALL];

    /** @var array<string, int> */
    private array $nodes = [];

    /** @var array<string, int> */
    private array $choices = [];

    /** The situations in which a fact holds. */
    public function where(int $fact): int
    {
        return $this->node($fact, self::ALL, self::NONE);
    }

    public function both(int $a, int $b): int
    {
        return $this->choose($a, $b, self::NONE);
    }

    public function either(int $a, int $b): int
    {
        return $this->choose($a, self::ALL, $b);
    }

    public function without(int $a, int $b): int
    {
        return $this->choose($b, self::NONE, $a);
    }

    public function overlap(int $a, int $b): bool
    {
        return $this->both($a, $b) !== self::NONE;
    }

    /** Whether $a has a situation that $b lacks. */
    public function exceeds(int $a, int $b): bool
    {
        return $this->without($a, $b) !== self::NONE;
    }

    /**
     * $then inside $test, and $else outside it.
     *
     * @throws OverflowException
     */
    private function choose(int $test, int $then, int $else): int
    {
        if ($test === self::ALL || $then === $else) {
            return $then;
        }
        if ($test === self::NONE) {
            return $else;
        }
        $key = "$test $then $else";
        if (isset($this->choices[$key])) {
            return $this->choices[$key];
        }
        if (count($this->choices) > self::MAX_STEPS) {
            throw new OverflowException('the conditions are too intricate to compare');
        }
        $fact = min($this->fact[$test], $this->fact[$then], $this->fact[$else]);
        $yes = fn (int $set): int => $this->fact[$set] === $fact ? $this->yes[$set] : $set;
        $no = fn (int $set): int => $this->fact[$set] === $fact ? $this->no[$set] : $set;
        return $this->choices[$key] = $this->node(
            $fact,
            $this->choose($yes($test), $yes($then), $yes($else)),
            $this->choose($no($test), $no($then), $no($else)),
        );
    }

    private function node(int $fact, int $yes, int $no): int
    {
        if ($yes === $no) {
            return $yes;
        }
        $set = $this->nodes["$fact $yes $no"] ??= count($this->fact);
        if ($set === count($this->fact)) {
            $this->fact[] = $fact;
            $this->yes[] = $yes;
            $this->no[] = $no;
        }
        return $set;
    }
}
