<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\DeclarationText;
use Grant\Cli\Style;
use Grant\Inspector;

/**
 * What a matrix shows of `resources` and `define`.
 *
 * @internal
 * @phpstan-import-type Declaration from Inspector
 * @phpstan-import-type Definition from Inspector
 */
final class Declared
{
    /** @var list<Declaration> */
    public readonly array $resources;

    /** @var list<Definition> */
    public readonly array $definitions;

    /** @var array<array-key, Declaration> */
    private readonly array $byName;

    public function __construct(Inspector $policy)
    {
        $this->resources = $policy->resources();
        $this->definitions = $policy->definitions();
        $this->byName = array_column($this->resources, null, 'name');
    }

    /** @return list<Section> One, if anything is defined. */
    public function definitionSections(): array
    {
        $rows = [];
        foreach ($this->definitions as $definition) {
            $condition = new Cell($definition['condition'] ?: 'none', isCode: true);
            $rows[] = [new Cell(DeclarationText::signature($definition), Style::Strong), $condition];
        }
        return $rows === [] ? [] : [new Section('Definitions', [], [new Table(['Name', 'Condition'], $rows)])];
    }

    /** @return list<string> */
    public function notes(string $name): array
    {
        $resource = $this->byName[$name] ?? null;
        $notes = [];
        $facts = $resource === null ? [] : [
            'Table' => $resource['table'] ?? '',
            'Relations lead only to rows with' => DeclarationText::values($resource['only']),
            'Roles on its records' => $resource['roles'] ?? '',
            'Also has the roles held on its' => implode(', ', $resource['within']),
        ];
        foreach (array_diff($facts, ['']) as $label => $fact) {
            $notes[] = "$label: $fact";
        }
        return $notes;
    }

    /** @return list<Table> One, if the resource has relations. */
    public function relationTables(string $name): array
    {
        $rows = [];
        foreach ($this->byName[$name]['relations'] ?? [] as $relation) {
            $target = new Cell(DeclarationText::relation($relation), isCode: true);
            $rows[] = [new Cell($relation['name'], Style::Strong), $target];
        }
        return $rows === [] ? [] : [new Table(['Relation (under *, a sub-object)', 'Leads to'], $rows)];
    }
}
