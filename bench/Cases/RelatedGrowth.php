<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Comparison;
use Grant\Bench\Database;
use Grant\Bench\Tracker;

/**
 * Grant beside itself on a tenth of the rows, memberships or depth. An input says whether to ask for a user who is
 * granted.
 *
 * @internal
 */
final class RelatedGrowth
{
    private const STRANGER = 999_999;

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        return [
            'Growth: `accessAll`, 5,000 tasks' => self::rows(...),
            'Growth: `abilities`, 5,000 memberships' => self::memberships(...),
            'Growth: `can`, a folder 250 deep' => self::depth(...),
        ];
    }

    private static function rows(): Comparison
    {
        $grant = Tracker::grant(Tracker::connect(), 'Task', []);
        $read = $grant->mayAccess('user', 'read', 'Task');
        $tasks = [500 => self::tasks(500), 5000 => self::tasks(5000)];
        return self::compare(500, static fn (int $size, bool $isGranted): bool
            => $grant->accessAll(self::user($isGranted ? 1 : self::STRANGER), $read, $tasks[$size] ?? []) !== []);
    }

    private static function memberships(): Comparison
    {
        $pdo = Tracker::connect();
        foreach ([500, 5000] as $size) {
            $pdo->exec("INSERT IGNORE INTO bench_members SELECT 100000 + $size, n, 'viewer'
                FROM " . Database::numbers(4) . " WHERE n < $size");
        }
        [$grant, $tasks] = [Tracker::grant($pdo, 'Task', []), self::tasks(200)];
        return self::compare(500, static fn (int $size, bool $isGranted): array
            => $grant->abilities(self::user($isGranted ? 100_000 + $size : self::STRANGER), 'Task', $tasks, ['read']));
    }

    private static function depth(): Comparison
    {
        $pdo = Tracker::connect();
        $pdo->exec("INSERT IGNORE INTO bench_folders SELECT 200000 + n, IF(n, 199999 + n, NULL), 200000 + n, 'Deep'
            FROM " . Database::numbers(3) . ' WHERE n < 250');
        $grant = Tracker::grant($pdo, 'Folder', ['$resource.owner_id = $user.id | can(read, $resource.parent)'], false);
        return self::compare(25, static fn (int $size, bool $isGranted): bool => $grant->can(
            self::user($isGranted ? 200_000 : self::STRANGER),
            'read',
            'Folder',
            ['parent_id' => 199_999 + $size, 'owner_id' => 0],
        ));
    }

    /** @return array{id: int, role: string} */
    private static function user(int $id): array
    {
        return ['id' => $id, 'role' => 'user'];
    }

    /** @return list<array{id: int, project_id: int}> Each in a project of its own. */
    private static function tasks(int $count): array
    {
        return array_map(static fn (int $n): array => ['id' => $n, 'project_id' => $n], range(1, $count));
    }

    /** @param Closure(int, bool): mixed $ask */
    private static function compare(int $tenth, Closure $ask): Comparison
    {
        $side = static fn (int $size): Closure => /** @param list<bool> $inputs */ static fn (array $inputs): array
            => array_map(static fn (bool $isGranted): mixed => $ask($size, $isGranted), $inputs);
        return new Comparison([true, false], $side(10 * $tenth), $side($tenth), 'a tenth of that', 12.0);
    }
}
