<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\PolicyFile;
use Grant\Cli\Standing;
use Grant\Cli\Style;

/**
 * Who may do what: as data, and as sections of tables that any renderer can show.
 *
 * @internal
 */
final class Matrix
{
    private const LEGEND = [
        ['all', 'Every record that meets the requirements, if the resource has any.'],
        ['some', 'Only under a condition or a limit.'],
        ['no', 'Nothing is granted.'],
        ['bans some', "A ban covers some records, also for the user's other roles."],
        ['banned', "A ban covers every record, also for the user's other roles."],
    ];

    private const HOW_TO_READ = [
        "A role's policies are tried in the order shown, inherited ones included, and the first that applies decides.",
        'A grant applies when its condition is true. A ban applies unless its condition is false.',
        'In fields, * is every field, !x hides x, and x^R passes x through the policies for the resource R.',
    ];

    public function __construct(private readonly PolicyFile $file)
    {
    }

    /** @return array<string, mixed> */
    public function report(): array
    {
        $roles = [];
        foreach ($this->file->roles as $role) {
            $roles[] = ['name' => $role['name'], 'inherits' => $role['inherits']];
        }
        $entries = [];
        foreach ($this->file->resources() as $resource) {
            foreach (array_merge(...$this->standings($resource)) as $standing) {
                $entries[] = [
                    'role' => $standing->role,
                    'action' => $standing->action,
                    'resource' => $resource,
                    'access' => self::access($standing),
                    'require' => array_column($standing->requirements, 'condition'),
                    'policies' => $standing->report(),
                ];
            }
        }
        return ['roles' => $roles, 'entries' => $entries, 'warnings' => $this->file->inspector->warnings()];
    }

    /** @return list<Section> */
    public function sections(): array
    {
        $roles = [];
        foreach ($this->file->roles as $role) {
            $roles[] = [new Cell($role['name'], Style::Strong), new Cell(implode(', ', $role['inherits']))];
        }
        $legend = [];
        foreach (self::LEGEND as [$word, $meaning]) {
            $legend[] = [self::verdict($word), new Cell($meaning)];
        }
        $warnings = [];
        foreach ($this->file->inspector->warnings() as $warning) {
            $warnings[] = "{$warning['place']}: {$warning['cause']}";
        }
        return [
            new Section('Roles', [], [new Table(['Role', 'Inherits from'], $roles)]),
            ...array_map($this->section(...), $this->file->resources()),
            ...($warnings === [] ? [] : [new Section('Warnings', $warnings, [])]),
            new Section('How to read this', self::HOW_TO_READ, [new Table(['Word', 'Meaning'], $legend)]),
        ];
    }

    /** @return list<list<Standing>> For each role, one for each action. */
    private function standings(string $resource): array
    {
        $actions = $this->file->actions($resource);
        return array_map(
            fn (string $role): array => array_map(
                fn (string $action): Standing => new Standing($this->file, $role, $action, $resource),
                $actions,
            ),
            $this->file->roleNames(),
        );
    }

    private function section(string $resource): Section
    {
        $overview = [];
        $details = [];
        foreach (array_filter($this->standings($resource)) as $standings) {
            $verdicts = array_map(static fn (Standing $each): Cell => self::verdict(self::access($each)), $standings);
            $overview[] = [new Cell($standings[0]->role, Style::Strong), ...$verdicts];
            array_push($details, ...array_merge(...array_map(self::details(...), $standings)));
        }
        $notes = [];
        foreach ($this->file->requirements($resource) as $requirement) {
            $notes[] = 'Required before any policy: ' . ($requirement['condition'] ?: 'none');
        }
        $tables = $details === [] ? [] : [
            new Table(['Role', ...array_map(self::action(...), $this->file->actions($resource))], $overview),
            new Table(['Role', 'Action', '#', 'Effect', 'Records', 'Fields', 'Limit, after', 'From'], $details),
        ];
        return new Section($resource === '*' ? 'Any other resource (*)' : "Resource $resource", $notes, $tables);
    }

    /** @return list<list<Cell>> */
    private static function details(Standing $standing): array
    {
        $rows = [];
        foreach ($standing->policies as $index => $policy) {
            $isBan = $policy['amount'] === 0;
            $source = $policy['role'] === $standing->role ? 'own' : "role {$policy['role']}";
            $rows[] = [
                new Cell($standing->role, Style::Strong),
                new Cell(self::action($standing->action)),
                new Cell((string) ($index + 1)),
                $isBan ? new Cell('ban', Style::Bad) : new Cell('grant'),
                new Cell(Standing::records($policy), isCode: true),
                new Cell($isBan ? '' : implode(', ', $policy['fields']), isCode: true),
                new Cell(implode('; ', Standing::terms($policy)), isCode: true),
                new Cell($source . ($policy['resource'] === '*' ? ', on *' : '') . ', line ' . (int) $policy['line']),
            ];
        }
        return $rows;
    }

    private static function access(Standing $standing): string
    {
        $hasBan = in_array(0, array_column($standing->policies, 'amount'), true);
        if ($standing->candidate() === null) {
            return $hasBan ? ($standing->bansOutright() ? 'banned' : 'no, bans some') : 'no';
        }
        if ($hasBan) {
            return 'some, bans some';
        }
        foreach ($standing->policies as $policy) {
            if ($policy['amount'] === -1 && ($policy['trees']['records'] ?? null) === ['fixed' => true]) {
                return 'all';
            }
        }
        return 'some';
    }

    private static function verdict(string $access): Cell
    {
        return new Cell($access, match ($access) {
            'all' => Style::Good,
            'some', 'some, bans some' => Style::Doubtful,
            'no' => Style::Faint,
            default => Style::Bad,
        });
    }

    private static function action(string $action): string
    {
        return $action === '*' ? 'any other (*)' : $action;
    }
}
