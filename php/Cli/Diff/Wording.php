<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\PolicyText;
use Grant\Cli\Text;
use Grant\Cli\Unusable;
use Grant\Inspector;

/**
 * Puts what a comparison found into words.
 *
 * @internal
 * @phpstan-import-type Finding from Inspector
 * @phpstan-import-type SubclassRisk from Inspector
 */
final class Wording
{
    /**
     * @param list<Finding> $findings
     * @param list<string> $require The conditions of the file that allows less.
     * @return list<array{kind: string, detail: string}> Each once.
     */
    public static function findings(array $findings, array $require): array
    {
        $worded = [];
        foreach ($findings as $finding) {
            $detail = self::detail($finding, $require);
            $worded["{$finding['kind']} $detail"] = ['kind' => $finding['kind'], 'detail' => $detail];
        }
        return array_values($worded);
    }

    /**
     * @param list<SubclassRisk> $risks
     * @return list<string> One for the actions that share a cause.
     */
    public static function subclasses(array $risks): array
    {
        $actions = [];
        foreach ($risks as $risk) {
            $resource = Text::quoted($risk['resource']);
            $role = Text::quoted($risk['role']);
            $note = match ($risk['cause']) {
                'require' => "if a class extends $resource, `require` holds it less",
                'ban' => "if a class extends $resource, the bans of role $role hold it less",
                'unnamed' => "if $resource extends another resource's class, it now has that one's policies",
                'named' => "if $resource extends another resource's class, it leaves that one's policies for `*`'s",
                'declaration' => "if another resource's class extends $resource, it takes from its changed entry",
                'held' => "if $resource extends a declared resource's class, role $role grants more on it",
                default => throw self::unknown(),
            };
            $actions[$note][] = $risk['action'];
        }
        $notes = [];
        foreach ($actions as $note => $names) {
            $listed = implode(', ', array_map(self::action(...), Text::sorted($names)));
            $notes[] = "$note ($listed); diff cannot see your classes";
        }
        return $notes;
    }

    public static function action(string $action): string
    {
        return $action === '*' ? 'any other action' : $action;
    }

    /**
     * @param Finding $finding
     * @param list<string> $require
     */
    private static function detail(array $finding, array $require): string
    {
        $amount = $finding['amount'] ?? 0;
        $name = Text::quoted($finding['name'] ?? '');
        return match ($finding['form']) {
            'require' => 'records that do not meet ' . implode(' and ', array_map(Text::quoted(...), $require)),
            'records' => self::records($finding) . ($amount > 0 ? ", up to a limit of $amount" : ''),
            'fields' => self::fields($finding) . ' on ' . self::records($finding),
            'after' => 'changes that leave a record outside ' . Text::quoted($finding['condition'] ?? '')
                . (($finding['orRequire'] ?? false) ? ' or `require`' : ''),
            'unchecked ban' => 'mayAccess() and filter() without an outright ban',
            'unchecked grant' => 'a grant from mayAccess() or filter(), which do not check `records`',
            'unchecked fields' => self::fields($finding) . ' from filter(), which takes the first policy',
            'held' => "the role on more records, by way of $name",
            'held everywhere' => "the role on every record, as a user's own",
            'admits' => 'the roles that a user holds on records, if this is their only role',
            'placing' => "a record put into a $name where the role is not held",
            'sharing' => "a record moved between places where this role and $name are held",
            'too intricate' => 'the conditions are too intricate to compare',
            default => throw self::unknown(),
        };
    }

    /** @param Finding $finding */
    private static function records(array $finding): string
    {
        $records = $finding['records'] ?? null;
        $isPartly = $finding['isPartly'] ?? false;
        return $records === null
            ? ($isPartly ? 'the remaining records' : 'any record')
            : ($isPartly ? 'some ' : '') . 'records where ' . Text::quoted(PolicyText::records($records));
    }

    /** @param Finding $finding */
    private static function fields(array $finding): string
    {
        $worded = [];
        foreach ($finding['fields'] ?? [] as ['form' => $form, 'name' => $name, 'through' => $through]) {
            $worded[] = match ($form) {
                'star' => 'every field not named (`*`)',
                'shown' => Text::quoted($through === [] ? $name : "$name^" . implode(', ^', $through)),
                'named' => Text::quoted($name) . ' where `*` does not cover it',
                'other spellings' => Text::quoted($name) . ' in other spellings',
                default => throw self::unknown(),
            };
        }
        return implode(', ', $worded);
    }

    private static function unknown(): Unusable
    {
        return new Unusable('the extension is newer than this command, which cannot read what it found');
    }
}
