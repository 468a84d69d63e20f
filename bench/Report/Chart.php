<?php

declare(strict_types=1);

namespace Grant\Bench\Report;

use Grant\Bench\Result;

/**
 * One ownership check on each kind of record, as bars on one linear scale.
 *
 * @internal
 */
final class Chart
{
    public const TITLE = 'Time for one ownership check, JIT off (shorter is faster)';
    private const CASES = '`can`, ';
    private const SIDES = [Result::BASELINE, Result::GRANT, Result::SYMFONY, Result::LARAVEL];
    private const WIDTH = 720;
    private const LEFT = 150;
    private const LONGEST = 490;
    private const LINE = 20;

    /** @param list<Result> $results */
    public static function svg(array $results): string
    {
        $isCheck = static fn (Result $one): bool => $one->hasRivals() && str_starts_with($one->name, self::CASES);
        $checks = array_filter($results, $isCheck);
        $slowest = 1.0;
        foreach ($checks as $check) {
            $slowest = max($slowest, ...array_map($check->nanoseconds(...), self::SIDES));
        }

        $y = 30;
        $parts = [self::text(16, $y, self::TITLE, 'font-size="16" font-weight="bold"')];
        foreach ($checks as $check) {
            $y += self::LINE + 12;
            $parts[] = self::text(16, $y, 'Record: ' . substr($check->name, strlen(self::CASES)), 'font-weight="bold"');
            foreach (self::SIDES as $side) {
                $label = $side === Result::BASELINE ? 'Hand-written PHP' : $side;
                $y += self::LINE;
                $parts[] = self::bar($y, $label, $check->nanoseconds($side), $slowest);
            }
        }
        $size = sprintf('width="%d" height="%d"', self::WIDTH, $y + self::LINE);
        return "<svg xmlns=\"http://www.w3.org/2000/svg\" $size font-family=\"sans-serif\" font-size=\"13\">\n"
            . '<title>' . self::TITLE . "</title>\n<rect $size fill=\"#fff\"/>\n"
            . implode("\n", $parts) . "\n</svg>\n";
    }

    private static function bar(int $y, string $label, float $nanoseconds, float $slowest): string
    {
        $length = self::LONGEST * $nanoseconds / $slowest;
        $colour = $label === Result::GRANT ? '#0b62c4' : '#9aa3ad';
        $ink = $label === Result::GRANT ? "fill=\"$colour\" font-weight=\"bold\"" : 'fill="#333"';
        return self::text(self::LEFT - 8, $y, $label, "$ink text-anchor=\"end\"")
            . sprintf('<rect x="%d" y="%d" width="%.1F" height="14" fill="%s"/>', self::LEFT, $y - 12, $length, $colour)
            . self::text(self::LEFT + (int) $length + 8, $y, Format::time($nanoseconds), $ink);
    }

    private static function text(int $x, int $y, string $text, string $attributes): string
    {
        return "<text x=\"$x\" y=\"$y\" $attributes>" . htmlspecialchars($text, ENT_XML1) . '</text>';
    }
}
