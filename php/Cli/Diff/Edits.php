<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\DeclarationText;
use Grant\Cli\PolicyFile;
use Grant\Cli\Text;

/**
 * What was edited in `resources`, `define` and `on`, which changes access while the policies read the same.
 *
 * @internal
 */
final class Edits
{
    /** @return list<array{place: string, old: ?string, new: ?string}> Null where a file has no such entry. */
    public static function between(PolicyFile $old, PolicyFile $new): array
    {
        [$before, $after] = [self::entries($old), self::entries($new)];
        $edits = [];
        foreach (Text::keys($after + $before) as $place) {
            $edit = ['place' => $place, 'old' => $before[$place] ?? null, 'new' => $after[$place] ?? null];
            if ($edit['old'] !== $edit['new']) {
                $edits[] = $edit;
            }
        }
        return $edits;
    }

    /** @return array<string, string> By place. */
    private static function entries(PolicyFile $file): array
    {
        $entries = [];
        foreach ($file->inspector->resources() as $resource) {
            $place = 'resources, ' . Text::quoted($resource['name']);
            $entries += [
                "$place, table" => $resource['table'] ?? '',
                "$place, key" => $resource['key'] === 'id' ? '' : $resource['key'],
                "$place, columns" => DeclarationText::values($resource['columns']),
                "$place, only" => DeclarationText::values($resource['only']),
                "$place, roles" => $resource['roles'] ?? '',
                "$place, within" => implode(', ', Text::sorted($resource['within'])),
            ];
            foreach ($resource['relations'] as $relation) {
                $entries["$place, relation " . Text::quoted($relation['name'])] = DeclarationText::relation($relation);
            }
        }
        foreach ($file->inspector->definitions() as $definition) {
            $place = 'define, ' . Text::quoted(DeclarationText::signature($definition));
            $entries[$place] = $definition['condition'] ?: 'none';
        }
        foreach ($file->roles as $role) {
            $entries['role ' . Text::quoted($role['name']) . ', on'] = implode(', ', Text::sorted($role['on'] ?? []));
        }
        return array_diff($entries, ['']);
    }
}
