<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Jit;
use Grant\Bench\PolicyFiles;
use Grant\Bench\Worker;

/**
 * How much a new FPM worker's resident memory grows when it loads a large policy file after a small one.
 *
 * @internal
 */
final class Memory
{
    private const GOAL_MIB_PER_POLICY = 5 / 4000;

    /** @return array<string, Closure(): array{float, float}> Each gives the growth and its goal, in MiB. */
    public static function cases(PolicyFiles $files): array
    {
        return [
            'Memory, 4,000 policies' => static fn (): array => self::growth($files, 4000, false),
            'Memory, 40,000 policies' => static fn (): array => self::growth($files, 40_000, false),
            'Memory, 4,000 different conditions' => static fn (): array => self::growth($files, 4000, true),
            'Memory, 40,000 different conditions' => static fn (): array => self::growth($files, 40_000, true),
        ];
    }

    /** @return array{float, float} */
    private static function growth(PolicyFiles $files, int $policies, bool $distinct): array
    {
        $worker = new Worker(Jit::Off);
        $kibibytes = static fn (int $count): int
            => (int) $worker->get('memory', ['file' => $files->path($count, $distinct), 'policies' => $count]);
        $before = $kibibytes(100);
        return [($kibibytes($policies) - $before) / 1024.0, $policies * self::GOAL_MIB_PER_POLICY];
    }
}
