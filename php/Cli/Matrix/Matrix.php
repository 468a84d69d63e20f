<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\PolicyFile;
use Grant\Cli\PolicyText;
use Grant\Cli\Style;
use Grant\Inspector;

/**
 * Who may do what: as data, and as sections of tables that any renderer can show.
 *
 * @internal
 * @phpstan-import-type Rights from Inspector
 * @phpstan-import-type ResourceRights from Inspector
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

    private const HELD = ['held', 'The same, where the role is held on the record or on one that it is within.'];

    private readonly Declared $declared;

    public function __construct(private readonly PolicyFile $file)
    {
        $this->declared = new Declared($file->inspector);
    }

    /** @return array<string, mixed> */
    public function report(): array
    {
        $roles = [];
        foreach ($this->file->roles as $role) {
            $roles[] = array_diff_key($role, ['policies' => true]);
        }
        $entries = [];
        foreach ($this->file->inspector->matrix() as $resource) {
            array_push($entries, ...array_merge(...$resource['roles']));
        }
        $declared = ['resources' => $this->declared->resources, 'definitions' => $this->declared->definitions];
        $report = ['roles' => $roles, 'entries' => $entries, 'warnings' => $this->file->inspector->warnings()];
        return $report + array_filter($declared);
    }

    /** @return list<Section> */
    public function sections(): array
    {
        $hasHeldRoles = array_column($this->file->roles, 'on') !== [];
        $roles = [];
        foreach ($this->file->roles as $role) {
            $on = $hasHeldRoles ? [new Cell(implode(', ', $role['on'] ?? []))] : [];
            $roles[] = [new Cell($role['name'], Style::Strong), new Cell(implode(', ', $role['inherits'])), ...$on];
        }
        $legend = [];
        foreach ([self::LEGEND[0], ...($hasHeldRoles ? [self::HELD] : []), ...array_slice(self::LEGEND, 1)] as $entry) {
            [$word, $meaning] = $entry;
            $legend[] = [self::verdict($word), new Cell($meaning)];
        }
        $warnings = [];
        foreach ($this->file->inspector->warnings() as $warning) {
            $warnings[] = "{$warning['place']}: {$warning['cause']}";
        }
        $headings = ['Role', 'Inherits from', ...($hasHeldRoles ? ['Held on'] : [])];
        return [
            new Section('Roles', [], [new Table($headings, $roles)]),
            ...$this->declared->definitionSections(),
            ...array_map($this->section(...), $this->file->inspector->matrix()),
            ...($warnings === [] ? [] : [new Section('Warnings', $warnings, [])]),
            new Section('How to read this', self::HOW_TO_READ, [new Table(['Word', 'Meaning'], $legend)]),
        ];
    }

    /** @param ResourceRights $resource */
    private function section(array $resource): Section
    {
        $overview = [];
        $details = [];
        foreach (array_filter($resource['roles']) as $row) {
            $verdicts = array_map(self::verdict(...), array_column($row, 'access'));
            $overview[] = [new Cell($row[0]['role'], Style::Strong), ...$verdicts];
            array_push($details, ...array_merge(...array_map(self::details(...), $row)));
        }
        $name = $resource['resource'];
        $notes = $this->declared->notes($name);
        foreach ($resource['require'] as $entry) {
            $actions = isset($entry['actions']) ? ' for ' . implode(', ', $entry['actions']) : '';
            $notes[] = "Required before any policy$actions: " . ($entry['condition'] ?: 'none');
        }
        $tables = $details === [] ? [] : [
            new Table(['Role', ...array_map(self::action(...), $resource['actions'])], $overview),
            new Table(['Role', 'Action', '#', 'Effect', 'Records', 'Fields', 'Limit, after', 'From'], $details),
        ];
        $tables = [...$tables, ...$this->declared->relationTables($name)];
        return new Section($name === '*' ? 'Any other resource (*)' : "Resource $name", $notes, $tables);
    }

    /**
     * @param Rights $rights
     * @return list<list<Cell>>
     */
    private static function details(array $rights): array
    {
        $rows = [];
        foreach ($rights['policies'] as $index => $policy) {
            $isBan = $policy['amount'] === 0;
            $source = $policy['role'] === $rights['role'] ? 'own' : "role {$policy['role']}";
            $rows[] = [
                new Cell($rights['role'], Style::Strong),
                new Cell(self::action($rights['action'])),
                new Cell((string) ($index + 1)),
                $isBan ? new Cell('ban', Style::Bad) : new Cell('grant'),
                new Cell(PolicyText::records($policy['records']), isCode: true),
                new Cell($isBan ? '' : implode(', ', $policy['fields']), isCode: true),
                new Cell(implode('; ', PolicyText::terms($policy)), isCode: true),
                new Cell($source . ($policy['resource'] === '*' ? ', on *' : '') . ', line ' . (int) $policy['line']),
            ];
        }
        return $rows;
    }

    private static function verdict(string $access): Cell
    {
        return new Cell($access, match ($access) {
            'all' => Style::Good,
            'held', 'some', 'some, bans some' => Style::Doubtful,
            'no' => Style::Faint,
            default => Style::Bad,
        });
    }

    private static function action(string $action): string
    {
        return $action === '*' ? 'any other (*)' : $action;
    }
}
