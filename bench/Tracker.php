<?php

declare(strict_types=1);

namespace Grant\Bench;

use Grant;
use PDO;

/**
 * A million tasks in 10,000 projects, 100,000 folders in 1,000 trees, and 10,000 users.
 *
 * @internal
 */
final class Tracker
{
    public const MEMBERS = 'SELECT project_id, role FROM bench_members WHERE user_id = $user.id';
    private const RESOURCES = [
        'Project' => ['table' => 'bench_projects', 'only' => ['deleted_at' => null], 'roles' => self::MEMBERS],
        'Task' => ['table' => 'bench_tasks', 'within' => 'project', 'relations' => [
            'project' => ['one' => 'Project', 'by' => 'project_id'],
            'watchers' => ['many' => 'Watcher', 'by' => 'task_id'],
        ]],
        'Watcher' => ['table' => 'bench_watchers'],
        'Folder' => [
            'table' => 'bench_folders',
            'within' => 'parent',
            'roles' => 'SELECT folder_id, role FROM bench_keepers WHERE user_id = $user.id',
            'relations' => ['parent' => ['one' => 'Folder', 'by' => 'parent_id']],
        ],
    ];

    /**
     * A user is in five projects, wrote 100 tasks and watches 10, and has two folders with 20 or so below them.
     * A tenth of the projects is public, and two are featured.
     */
    public static function connect(): PDO
    {
        $pdo = Database::connect();
        $create = static function (string $table, string $columns, string $values, int $digits) use ($pdo): void {
            $pdo->exec(
                "CREATE TABLE IF NOT EXISTS $table ($columns) SELECT $values FROM " . Database::numbers(
                    $digits,
                ) . ' ORDER BY n',
            );
            Database::prepare($pdo, "ANALYZE TABLE $table")->execute();
        };
        $create(
            'bench_projects',
            'id INT PRIMARY KEY, team_id INT, public BOOL, featured BOOL, deleted_at DATETIME,
                KEY (team_id), KEY (featured)',
            "n AS id, n DIV 5 AS team_id, n % 10 = 3 AS public, n % 5000 = 77 AS featured,
                IF(n % 97, NULL, '2020-01-01') AS deleted_at",
            4,
        );
        $create(
            'bench_members',
            'user_id INT, project_id INT, role VARCHAR(20), PRIMARY KEY (user_id, project_id), KEY (project_id)',
            "n DIV 5 AS user_id, n * 37 % 10000 AS project_id, IF(n % 5 > 1, 'viewer', 'manager') AS role",
            5,
        );
        $create(
            'bench_tasks',
            'id INT PRIMARY KEY, project_id INT, author_id INT, title VARCHAR(80), KEY (project_id), KEY (author_id)',
            "n AS id, n * 7 % 10000 AS project_id, n DIV 13 % 10000 AS author_id, CONCAT('Task ', n) AS title",
            6,
        );
        $create(
            'bench_watchers',
            'user_id INT, task_id INT, PRIMARY KEY (user_id, task_id), KEY (task_id)',
            'n DIV 10 AS user_id, n * 7919 % 1000000 AS task_id',
            5,
        );
        $parent = 'IF(n % 100, n DIV 100 * 100 + (n % 100 - 1) DIV 2, NULL)';
        $create(
            'bench_folders',
            'id INT PRIMARY KEY, parent_id INT, owner_id INT, name VARCHAR(80), KEY (parent_id), KEY (owner_id)',
            "n AS id, $parent AS parent_id, IF(n % 100 = 1, n DIV 200, 10000 + n) AS owner_id,
                CONCAT('Folder ', n) AS name",
            5,
        );
        $create(
            'bench_keepers',
            'user_id INT, folder_id INT, role VARCHAR(20), PRIMARY KEY (user_id, folder_id), KEY (folder_id)',
            "n DIV 2 AS user_id, n % 1000 * 100 + 1 + n DIV 1000 AS folder_id, 'keeper' AS role",
            4,
        );
        return $pdo;
    }

    /**
     * @param list<string> $conditions Each is a policy that lets a `user` read the resource.
     * @param bool $withRoles Whether roles on projects and folders let them too.
     */
    public static function policy(string $resource, array $conditions, bool $withRoles): string
    {
        $grant = static fn (string $resource, string $action, string $records = 'any'): array
            => ['resource' => $resource, 'policies' => [['action' => $action, 'records' => $records, 'fields' => '*']]];
        $own = array_map(static fn (string $records): array => $grant($resource, 'read', $records), $conditions);
        $held = [
            ['role' => 'viewer', 'on' => 'Project', 'grant' => [$grant('Task', 'read')]],
            [
                'role' => 'manager',
                'on' => 'Project',
                'inherits' => 'viewer',
                'grant' => [$grant('Task', 'update, delete')],
            ],
            ['role' => 'keeper', 'on' => 'Folder', 'grant' => [$grant('Folder', 'read')]],
        ];
        $roles = [['role' => 'user', 'grant' => $own], ...($withRoles ? $held : [])];
        return json_encode(['resources' => self::RESOURCES, 'accesscontrol' => $roles], JSON_THROW_ON_ERROR);
    }

    /** @param list<string> $conditions */
    public static function grant(PDO $pdo, string $resource, array $conditions, bool $withRoles = true): Grant
    {
        return (new Grant($pdo))->fromJson(self::policy($resource, $conditions, $withRoles));
    }
}
