<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Comparison;
use Grant\Bench\Database;
use Grant\Bench\Tracker;
use PDO;

/**
 * Checks that need related rows, beside one hand-written query that stays prepared.
 *
 * @internal
 */
final class RelatedChecks
{
    private const ROLES = 'SELECT m.project_id, m.role FROM bench_members m JOIN bench_projects p ON p.id = m.project_id
        WHERE p.deleted_at IS NULL AND m.user_id = ? AND m.project_id IN ';
    private const USER = ['id' => 1, 'role' => 'user'];

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        return [
            "`can`, a role on the task's project" => self::role(...),
            '`can`, a folder six levels down' => self::chain(...),
            '`abilities`, 100 tasks and 3 actions' => self::abilities(...),
        ];
    }

    /** @return list<array{id: int, project_id: int}> */
    private static function tasks(int $count): array
    {
        return array_map(
            static fn (int $n): array => ['id' => $n, 'project_id' => (5 + $n % 10) * 37],
            range(1, $count),
        );
    }

    private static function role(): Comparison
    {
        $pdo = Tracker::connect();
        [$grant, $select] = [Tracker::grant($pdo, 'Task', []), Database::prepare($pdo, self::ROLES . '(?)')];
        return self::each(
            self::tasks(10),
            static fn (array $task): bool => $grant->can(self::USER, 'read', 'Task', $task),
            static fn (array $task): bool => $select->execute([self::USER['id'], $task['project_id']])
                && array_intersect($select->fetchAll(PDO::FETCH_COLUMN, 1), ['viewer', 'manager']) !== [],
        );
    }

    private static function chain(): Comparison
    {
        $pdo = Tracker::connect();
        $grant = Tracker::grant($pdo, 'Folder', ['$resource.owner_id = $user.id | can(read, $resource.parent)'], false);
        $select = Database::prepare($pdo, 'WITH RECURSIVE t AS (
            SELECT parent_id, owner_id FROM bench_folders WHERE id = ?
            UNION SELECT f.parent_id, f.owner_id FROM t JOIN bench_folders f ON f.id = t.parent_id)
            SELECT 1 FROM t WHERE owner_id = ?');
        return self::each(
            array_map(static fn (int $id): array => ['parent_id' => $id, 'owner_id' => 0], [231, 240, 331, 431, 247]),
            static fn (array $folder): bool => $grant->can(self::USER, 'read', 'Folder', $folder),
            static fn (array $folder): bool
                => $select->execute([$folder['parent_id'], self::USER['id']]) && $select->fetchAll() !== [],
        );
    }

    private static function abilities(): Comparison
    {
        $pdo = Tracker::connect();
        $grant = Tracker::grant($pdo, 'Task', []);
        $select = Database::prepare($pdo, self::ROLES . '(?' . str_repeat(', ?', 9) . ')');
        $byHand = /** @param list<array{project_id: int}> $tasks */ static function (
            array $tasks
        ) use ($select): array {
            $select->execute([self::USER['id'], ...array_unique(array_column($tasks, 'project_id'))]);
            [$roles, $abilities] = [$select->fetchAll(PDO::FETCH_KEY_PAIR), []];
            foreach ($tasks as $task) {
                $manages = ($roles[$task['project_id']] ?? null) === 'manager';
                $abilities[] = [
                    'read' => isset($roles[$task['project_id']]),
                    'update' => $manages,
                    'delete' => $manages,
                ];
            }
            return $abilities;
        };
        return self::each(
            [self::tasks(100), array_reverse(self::tasks(100))],
            /** @param list<array{project_id: int}> $tasks */
            static fn (array $tasks): array
                => $grant->abilities(self::USER, 'Task', $tasks, ['read', 'update', 'delete']),
            $byHand,
        );
    }

    /** @param list<array<mixed>> $inputs */
    private static function each(array $inputs, Closure $grant, Closure $byHand): Comparison
    {
        $loop = static fn (Closure $one): Closure => static fn (array $inputs): array => array_map($one, $inputs);
        return new Comparison($inputs, $loop($grant), $loop($byHand), 'the hand-written query');
    }
}
