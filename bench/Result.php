<?php

declare(strict_types=1);

namespace Grant\Bench;

/** @internal */
final class Result
{
    public const BASELINE = 'baseline';
    public const GRANT = 'Grant';
    public const SYMFONY = 'Symfony voter';
    public const LARAVEL = 'Laravel Gate';

    /** @param list<array<string, float>> $rounds For each round, each side's nanoseconds for one input. */
    public function __construct(
        public readonly string $name,
        public readonly string $against,
        public readonly ?float $goal,
        public readonly ?float $jitGoal,
        private readonly array $rounds,
    ) {
    }

    public function hasRivals(): bool
    {
        return isset($this->rounds[0][self::SYMFONY]);
    }

    public function nanoseconds(string $side = self::GRANT): float
    {
        return self::median(array_column($this->rounds, $side));
    }

    /** Divided within each round, so that a slow spell of the machine touches both sides alike. */
    public function ratio(string $side = self::GRANT): float
    {
        $ratios = [];
        foreach ($this->rounds as $times) {
            $ratios[] = $times[$side] / $times[self::BASELINE];
        }
        return self::median($ratios);
    }

    /** @param array<float> $values */
    private static function median(array $values): float
    {
        sort($values);
        return $values[intdiv(count($values), 2)];
    }
}
