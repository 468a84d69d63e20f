<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Comparison;
use Grant\Bench\Pager;
use Grant\Bench\Tracker;
use Grant\Where;

/**
 * The newest 50 tasks or folders that a user may read. Grant's side calls where() for each page; the other side is the
 * fastest on this server of several hand-written queries.
 *
 * @internal
 */
final class RelatedPages
{
    private const PROJECTS = 'SELECT p.id FROM bench_projects p WHERE p.deleted_at IS NULL';
    private const MEMBER = "p.id IN (SELECT project_id FROM bench_members
        WHERE user_id = ? AND role IN ('viewer', 'manager'))";
    private const WATCHED = 'SELECT task_id FROM bench_watchers WHERE user_id = ?';
    private const WATCHES = 'some($w in $resource.watchers, $w.user_id = $user.id)';

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        $in = static fn (string $test): string => 'project_id IN (' . self::PROJECTS . " AND $test)";
        $exists = static fn (string $test): string => 'EXISTS (' . self::PROJECTS . " AND p.id = project_id AND $test)";
        $either = static fn (string $test): array => [
            $in("($test OR " . self::MEMBER . ')'),
            $exists("($test OR " . self::MEMBER . ')'),
            $in($test) . ' OR ' . $in(self::MEMBER),
            self::united('project_id', self::PROJECTS . " AND $test", self::PROJECTS . ' AND ' . self::MEMBER),
        ];
        $tasks = 'SELECT id FROM bench_tasks WHERE ';
        $tree = static fn (string $roots): array => ["id IN (WITH RECURSIVE t (id) AS ($roots
            UNION SELECT f.id FROM t JOIN bench_folders f ON f.parent_id = t.id) SELECT id FROM t)"];
        return [
            '`where`, roles on projects' => static fn (): Comparison
                => self::compare('Task', [], true, [$in(self::MEMBER), $exists(self::MEMBER)]),
            '`where`, roles on projects, new instance' => static fn (): Comparison
                => self::compare('Task', [], true, [$in(self::MEMBER), $exists(self::MEMBER)], isKept: false),
            "`where`, a path to the user's team" => static fn (): Comparison
                => self::compare('Task', ['$resource.project.team_id = $user.id'], false, [$in('p.team_id = ?')]),
            '`where`, `some` watcher' => static fn (): Comparison
                => self::compare('Task', [self::WATCHES], false, ['id IN (' . self::WATCHED . ')']),
            '`where`, many public projects' => static fn (): Comparison => self::compare(
                'Task',
                ['$resource.project.public = true'],
                false,
                [$in('p.public = 1'), $exists('p.public = 1'), 'COALESCE(' . $in('p.public = 1') . ', 0)'],
            ),
            '`where`, roles or a few featured projects' => static fn (): Comparison
                => self::compare('Task', ['$resource.project.featured = true'], true, $either('p.featured = 1')),
            '`where`, roles or many public projects' => static fn (): Comparison
                => self::compare('Task', ['$resource.project.public = true'], true, $either('p.public = 1')),
            '`where`, roles, author or watcher' => static fn (): Comparison
                => self::compare('Task', ['$resource.author_id = $user.id', self::WATCHES], true, [
                    self::united('id', "{$tasks}author_id = ?", self::WATCHED, $tasks . $in(self::MEMBER)),
                    'author_id = ? OR id IN (' . self::WATCHED . ') OR ' . $in(self::MEMBER),
                ]),
            '`where`, `can` down a tree' => static fn (): Comparison => self::compare(
                'Folder',
                ['$resource.owner_id = $user.id | can(read, $resource.parent)'],
                false,
                $tree('SELECT id FROM bench_folders WHERE owner_id = ?'),
            ),
            '`where`, roles down a tree' => static fn (): Comparison => self::compare(
                'Folder',
                [],
                true,
                $tree("SELECT folder_id FROM bench_keepers WHERE user_id = ? AND role = 'keeper'"),
            ),
        ];
    }

    private static function united(string $column, string ...$selects): string
    {
        return "$column IN (SELECT * FROM (" . implode(' UNION ', $selects) . ') u)';
    }

    /**
     * @param list<string> $conditions
     * @param non-empty-list<string> $byHand
     */
    private static function compare(
        string $resource,
        array $conditions,
        bool $withRoles,
        array $byHand,
        bool $isKept = true,
    ): Comparison {
        $pdo = Tracker::connect();
        $grant = Tracker::grant($pdo, $resource, $conditions, $withRoles);
        $permission = $grant->mayAccess('user', 'read', $resource);
        // Where all users have the same first page, each skips a few rows, so that agreeing on it shows something.
        $offset = str_contains(implode(' ', $conditions), 'public') ? ' OFFSET %d' : '';
        $table = 'bench_' . strtolower($resource) . 's';
        $pager = new Pager($pdo, "SELECT * FROM $table WHERE %s ORDER BY id DESC LIMIT 50$offset");
        return $pager->compare(
            range(1, 10),
            static fn (int $id): Where
                => ($isKept ? $grant : clone $grant)->where(['id' => $id, 'role' => 'user'], $permission),
            $pager->fastest(1, $byHand),
            $isKept ? 1.5 : null,
        );
    }
}
