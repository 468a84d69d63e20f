<?php

declare(strict_types=1);

namespace Grant\Bench\Report;

use Grant\Bench\Result;

/** @internal */
final class Tables
{
    /**
     * @param list<Result> $off With the JIT off.
     * @param list<Result> $on The same cases, with the JIT on.
     * @param array<string, list<Result>> $byServer The cases with SQL, by their server's name.
     * @param array<string, array{float, float}> $memory
     */
    public function __construct(
        private readonly array $off,
        private readonly array $on,
        private readonly array $byServer,
        private readonly array $memory,
    ) {
    }

    public function markdown(): string
    {
        $sections = [
            "## Beside the frameworks\n\nThe time for one, and its multiple of hand-written PHP's." => $this->rivals(),
            "## Without a database\n\nGrant's time with the JIT off, then its time over the other side's. "
                . 'Grant loses where that is **bold**.' => $this->ratios(),
            "## With a database\n\nGrant's time on each server with the JIT off, and its multiple of the other side's."
                => $this->servers(),
            "## Memory\n\nThe growth of an FPM worker's resident set." => $this->memory(),
        ];
        $text = '';
        foreach (array_filter($sections) as $heading => $table) {
            $text .= "$heading\n\n$table\n\n";
        }
        return $text;
    }

    private function rivals(): string
    {
        $rows = [];
        foreach (['off' => $this->off, 'on' => $this->on] as $jit => $results) {
            foreach (array_filter($results, static fn (Result $result): bool => $result->hasRivals()) as $result) {
                $row = [$result->name, $jit, Format::time($result->nanoseconds(Result::BASELINE))];
                foreach ([Result::GRANT, Result::SYMFONY, Result::LARAVEL] as $side) {
                    $row[] = self::timeAndMultiple($result, $side);
                }
                $rows[] = $row;
            }
        }
        $header = ['Work', 'JIT', 'By hand:', 'Grant:', Result::SYMFONY . ':', Result::LARAVEL . ':'];
        return Format::table($header, $rows);
    }

    private function ratios(): string
    {
        $rows = [];
        foreach ($this->off as $index => $off) {
            $on = $this->on[$index];
            $time = Format::time($off->nanoseconds());
            $rows[] = [$off->name, $time, $off->against, self::ratio($off), self::ratio($on), self::goal($off, $on)];
        }
        return Format::table(['Work', 'Grant:', 'Against', 'JIT off:', 'JIT on:', 'Goal'], $rows);
    }

    private function servers(): string
    {
        $rows = [];
        foreach (array_values($this->byServer)[0] ?? [] as $index => $case) {
            [$row, $missedOn] = [[$case->name, $case->against], []];
            foreach ($this->byServer as $server => $results) {
                $row[] = self::timeAndMultiple($results[$index], Result::GRANT);
                if ($results[$index]->ratio() > ($case->goal ?? INF)) {
                    $missedOn[] = explode(' ', $server)[0];
                }
            }
            $verdict = $missedOn === [] ? 'met' : '**missed** on ' . implode(' and ', $missedOn);
            $rows[] = [...$row, $case->goal === null ? '' : var_export($case->goal, true) . ": $verdict"];
        }
        $titles = array_map(static fn (string $server): string => "$server:", array_keys($this->byServer));
        return Format::table(['Work', 'Against', ...$titles, 'Goal'], $rows);
    }

    private function memory(): string
    {
        $rows = [];
        foreach ($this->memory as $name => [$growth, $goal]) {
            $file = str_replace('Memory, ', '', $name);
            $rows[] = [$file, sprintf('%.1f MiB', $growth), "$goal MiB: " . ($growth <= $goal ? 'met' : '**missed**')];
        }
        return Format::table(['Policy file', 'Growth:', 'Goal'], $rows);
    }

    private static function timeAndMultiple(Result $result, string $side): string
    {
        return Format::time($result->nanoseconds($side)) . ' (' . Format::number($result->ratio($side)) . '×)';
    }

    private static function ratio(Result $result): string
    {
        $text = Format::number($result->ratio());
        return round($result->ratio(), 2) > 1 ? "**$text**" : $text;
    }

    private static function goal(Result $off, Result $on): string
    {
        if ($off->goal === null) {
            return '';
        }
        $jitGoal = $on->jitGoal ?? INF;
        $goals = var_export($off->goal, true) . match ($jitGoal) {
            $off->goal => '',
            INF => ' without the JIT',
            default => ', or ' . var_export($jitGoal, true) . ' with the JIT',
        };
        return "$goals: " . match ([$off->ratio() <= $off->goal, $on->ratio() <= $jitGoal]) {
            [true, true] => 'met',
            [true, false] => 'met, **missed** with the JIT',
            [false, true] => $jitGoal === INF ? '**missed**' : '**missed**, met with the JIT',
            default => '**missed**',
        };
    }
}
