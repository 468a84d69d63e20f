<?php

declare(strict_types=1);

namespace Grant\Bench;

use Closure;
use Grant\Bench\Cases\Checks;
use Grant\Bench\Cases\Fields;
use Grant\Bench\Cases\Keys;
use Grant\Bench\Cases\LaravelChecks;
use Grant\Bench\Cases\Loading;
use Grant\Bench\Cases\Memory;
use Grant\Bench\Cases\Pages;
use Grant\Bench\Cases\RelatedChecks;
use Grant\Bench\Cases\RelatedGrowth;
use Grant\Bench\Cases\RelatedPages;
use Grant\Bench\Cases\Requests;
use Grant\Bench\Cases\Roles;
use Grant\Bench\Cases\Shapes;
use Grant\Bench\Cases\SqlConditions;
use Grant\Bench\Cases\SymfonyChecks;

/**
 * Every case by name. A case is a closure, so that only those chosen are set up.
 *
 * @internal
 */
final class Suite
{
    public function __construct(private readonly PolicyFiles $files, private readonly Jit $jit = Jit::Off)
    {
    }

    /** @return array<string, Closure(): Comparison> */
    public function timed(string $pattern): array
    {
        return self::matching($pattern, [
            ...Checks::cases($this->files),
            ...Roles::cases($this->files),
            ...LaravelChecks::cases(),
            ...SymfonyChecks::cases(),
            ...Fields::cases(),
            ...Shapes::cases(),
            ...Loading::cases($this->files),
            ...Requests::cases($this->files, $this->jit),
        ]);
    }

    /** @return array<string, Closure(): Comparison> */
    public function onDatabase(string $pattern): array
    {
        return self::matching($pattern, [
            ...SqlConditions::cases(),
            ...Pages::cases(),
            ...Keys::cases(),
            ...RelatedPages::cases(),
            ...RelatedChecks::cases(),
            ...RelatedGrowth::cases(),
        ]);
    }

    /** @return array<string, Closure(): array{float, float}> */
    public function memory(string $pattern): array
    {
        return self::matching($pattern, Memory::cases($this->files));
    }

    /**
     * @template T
     *
     * @param array<string, T> $cases
     * @return array<string, T>
     */
    private static function matching(string $pattern, array $cases): array
    {
        $matches = static fn (string $name): bool => stripos(str_replace('`', '', $name), $pattern) !== false;
        return array_filter($cases, $matches, ARRAY_FILTER_USE_KEY);
    }
}
