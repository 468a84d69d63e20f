<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Comparison;
use Grant\Bench\Jit;
use Grant\Bench\PolicyFiles;
use Grant\Bench\Result;
use Grant\Bench\Worker;

/**
 * Whole requests for pages/list.php, from connecting to the last byte. Only Grant's side has the extension loaded.
 *
 * @internal
 */
final class Requests
{
    private const AGAINST = 'by hand, no extension';

    /** @return array<string, Closure(): Comparison> */
    public static function cases(PolicyFiles $files, Jit $jit): array
    {
        $side = static function (string $by, bool $withGrant = false, string $file = '') use ($jit): Closure {
            return self::side(new Worker($jit, $withGrant), $by, $file);
        };
        return [
            'FPM request, Grant loaded but unused' => static fn (): Comparison
                => new Comparison([0, 1], $side('hand', true), $side('hand'), self::AGAINST),
            'FPM request, 4,000 policies, 20 checks' => static fn (): Comparison => new Comparison(
                [0, 1],
                $side('grant', true, $files->settled(4000)),
                $side('hand'),
                self::AGAINST,
                rivals: [Result::SYMFONY => $side('symfony'), Result::LARAVEL => $side('laravel')],
            ),
        ];
    }

    /** @return Closure(list<int>): string */
    private static function side(Worker $worker, string $by, string $file): Closure
    {
        return static function (array $offsets) use ($worker, $by, $file): string {
            $body = '';
            /** @var int $offset */
            foreach ($offsets as $offset) {
                $body = $worker->get('list', ['by' => $by, 'file' => $file, 'offset' => $offset]);
            }
            return $body;
        };
    }
}
