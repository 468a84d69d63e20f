<?php

declare(strict_types=1);

namespace Grant\Bench;

use Closure;
use LogicException;

/**
 * The same work done in several ways. Each side loops over the inputs itself, so that no call of the benchmark's own
 * is timed, and returns its answer for the last one.
 *
 * @internal
 */
final class Comparison
{
    private const ROUNDS = 21;
    private const ROUND_NANOSECONDS = 15_000_000;

    /** @var array<string, Closure> */
    private readonly array $sides;

    /**
     * @param array<mixed> $inputs
     * @param float|null $goal The most that Grant's time may be over the baseline's.
     * @param array<string, Closure> $rivals
     * @param float|null $jitGoal The goal with the JIT on, where that is another; INF for none.
     */
    public function __construct(
        private readonly array $inputs,
        Closure $grant,
        Closure $baseline,
        private readonly string $against = 'hand-written PHP',
        private readonly ?float $goal = null,
        array $rivals = [],
        private readonly ?float $jitGoal = null,
    ) {
        $this->sides = [Result::BASELINE => $baseline, Result::GRANT => $grant] + $rivals;
    }

    public function measure(string $name): Result
    {
        $this->confirmAgreement($name);
        $repeats = array_map($this->calibrate(...), $this->sides);
        $rounds = [];
        for ($round = 0; $round < self::ROUNDS; $round++) {
            $times = [];
            // Alternating, so that no side always runs in the other's wake.
            foreach ($round % 2 === 0 ? $this->sides : array_reverse($this->sides) as $side => $run) {
                $times[$side] = $this->time($run, $repeats[$side]) / count($this->inputs);
            }
            $rounds[] = $times;
        }
        return new Result($name, $this->against, $this->goal, $this->jitGoal ?? $this->goal, $rounds);
    }

    private function confirmAgreement(string $name): void
    {
        $seen = [];
        foreach ($this->inputs as $index => $input) {
            $answers = array_map(static fn (Closure $run): string => serialize($run([$input])), $this->sides);
            foreach ($answers as $side => $answer) {
                if ($answer !== $answers[Result::BASELINE]) {
                    throw new LogicException("$name: $side and $this->against disagree on input $index");
                }
                $seen[md5($answer)] = true;
            }
        }
        if (count($seen) < 2) {
            throw new LogicException("$name: every input has the same answer, so agreement shows nothing");
        }
    }

    /** Warms a side up, and returns how many passes over the inputs fill a round. */
    private function calibrate(Closure $run): int
    {
        $repeats = 1;
        for ($try = 0; $try < 3; $try++) {
            $repeats = (int) ceil(self::ROUND_NANOSECONDS / $this->time($run, $repeats));
        }
        return $repeats;
    }

    /** Nanoseconds for one pass. */
    private function time(Closure $run, int $repeats): float
    {
        $start = hrtime(true);
        for ($left = $repeats; $left > 0; $left--) {
            $run($this->inputs);
        }
        return (float) (hrtime(true) - $start) / $repeats;
    }
}
