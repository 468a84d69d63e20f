<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Cli\Diff\Change;
use Grant\Cli\Diff\Comparison;
use Grant\Cli\Diff\Edits;
use Grant\Cli\Diff\Wording;
use Grant\Inspector;

/**
 * @internal
 * @phpstan-import-type Rights from Inspector
 */
final class DiffCommand implements Command
{
    public function help(): string
    {
        return <<<'TEXT'
            Usage: grant diff OLD NEW [OPTIONS]

            Shows what each role may have gained (+) or lost (-), through inheritance and wildcards too.
            A changed condition counts as a gain unless it is provably narrower.

              git show main:policy.json | grant diff - policy.json

            Options:
              --format NAME   text or json

            Exit codes: 0 access is the same or narrower, 1 it may widen, 2 wrong usage or unusable input.
            TEXT;
    }

    public function syntax(): Syntax
    {
        return new Syntax(['OLD', 'NEW']);
    }

    public function run(Arguments $arguments, Console $out): bool
    {
        $old = PolicyFile::load($arguments->required(0));
        $new = PolicyFile::load($arguments->required(1));
        $comparison = new Comparison($old, $new);
        $ok = !$comparison->mayWiden();
        $added = array_values(array_diff($new->roleNames(), $old->roleNames()));
        $removed = array_values(array_diff($old->roleNames(), $new->roleNames()));
        $edits = Edits::between($old, $new);
        if ($arguments->wantsJson()) {
            $changes = array_map(static fn (Change $change): array => $change->report(), $comparison->changes);
            $report = ['ok' => $ok, 'addedRoles' => $added, 'removedRoles' => $removed, 'changes' => $changes];
            $out->json($report + array_filter(['edits' => $edits, 'notes' => $comparison->notes]));
            return $ok;
        }
        foreach (array_filter(['Roles added' => $added, 'Roles removed' => $removed]) as $label => $roles) {
            $out->lines("$label: " . Text::listed($roles) . "\n");
        }
        foreach ($edits as $edit) {
            $out->line(Style::Strong, $edit['place']);
            $out->line(Style::Faint, '    old: ' . ($edit['old'] ?? '(absent)'));
            $out->line(Style::Faint, '    new: ' . ($edit['new'] ?? '(absent)'));
            $out->line();
        }
        foreach (self::grouped($comparison->changes) as [$change, $actions]) {
            self::show($change, $actions, $out);
        }
        foreach ($comparison->notes as $note) {
            $out->labelled('note', Style::Doubtful, $note);
        }
        $out->line($ok ? Style::Good : Style::Bad, match (true) {
            !$ok => 'Access may widen.',
            $comparison->changes === [] => 'No change in access.',
            default => 'Access only narrows.',
        });
        return $ok;
    }

    /**
     * Joins the actions of a role and resource that changed alike.
     *
     * @param list<Change> $changes
     * @return list<array{Change, list<string>}>
     */
    private static function grouped(array $changes): array
    {
        $groups = [];
        foreach ($changes as $change) {
            $key = serialize(['action' => null] + $change->report());
            $action = Wording::action($change->new['action']);
            $groups[$key] = [$change, [...$groups[$key][1] ?? [], $action]];
        }
        return array_values($groups);
    }

    /** @param list<string> $actions */
    private static function show(Change $change, array $actions, Console $out): void
    {
        $resource = $change->new['resource'] === '*' ? 'any other resource' : Text::quoted($change->new['resource']);
        $role = Text::quoted($change->new['role']);
        $out->line(Style::Strong, "role $role: " . implode(', ', $actions) . " on $resource");
        foreach ($change->gains as $gain) {
            $label = $gain['kind'] === 'ban' ? 'ban lifted' : $gain['kind'];
            $out->line(Style::Bad, "  + $label: ", Style::Plain, $gain['detail']);
        }
        foreach ($change->losses as $loss) {
            $label = $loss['kind'] === 'ban' ? 'ban added' : $loss['kind'];
            $out->line(Style::Good, "  - $label: ", Style::Plain, $loss['detail']);
        }
        foreach (['old' => $change->old, 'new' => $change->new] as $label => $rights) {
            foreach (self::describe($rights) as $index => $line) {
                $out->line(Style::Faint, ($index === 0 ? "    $label: " : '         ') . $line);
            }
        }
        $out->line();
    }

    /**
     * @param Rights $rights
     * @return list<string>
     */
    private static function describe(array $rights): array
    {
        $lines = [];
        foreach ($rights['require'] as $condition) {
            $lines[] = "require $condition";
        }
        foreach ($rights['policies'] as $policy) {
            $records = PolicyText::records($policy['records']);
            $fields = 'fields: ' . ($policy['fields'] === [] ? 'none' : implode(', ', $policy['fields']));
            $parts = $policy['amount'] === 0 ? ["ban $records"] : ["grant $records", $fields];
            $source = $policy['role'] === $rights['role'] ? '' : 'from ' . Text::quoted($policy['role']) . ', ';
            $place = "({$source}line " . (int) $policy['line'] . ')';
            $lines[] = implode('; ', [...$parts, ...PolicyText::terms($policy)]) . " $place";
        }
        return $rights['policies'] === [] ? ['no policy'] : $lines;
    }
}
