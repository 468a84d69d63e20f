<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant;
use Grant\Cli\Init\Naming;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use Grant\Tests\Support\Server;
use PHPUnit\Framework\Attributes\DataProvider;

final class InitTest extends DatabaseTestCase
{
    private const TRACKER = [
        'migrations' => 'id INT PRIMARY KEY',
        'users' => 'id INT PRIMARY KEY, is_deleted TINYINT NOT NULL',
        'projects' => 'code VARCHAR(9) PRIMARY KEY, deleted_at DATETIME NULL',
        'labels' => 'id INT PRIMARY KEY',
        'tasks' => 'id INT PRIMARY KEY, project_id VARCHAR(9), parent_id INT, author_id INT, closed_by INT,
            project_id>projects(code), parent_id>tasks(id), author_id>users(id), closed_by>users(id)',
        'label_task' => 'id INT PRIMARY KEY, task_id INT, label_id INT, created_at DATETIME,
            task_id>tasks(id), label_id>labels(id)',
        'members' => 'project_id VARCHAR(9), user_id INT, role VARCHAR(9), PRIMARY KEY (user_id, project_id),
            project_id>projects(code), user_id>users(id)',
    ];

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testForeignKeysBecomeRelationsInBothDirections($kind)
    {
        $report = $this->report(0, 'init', '-', ...$this->database($kind, self::TRACKER));
        $link = fn ($many, $by, $to) => ['many' => $many, 'through' => 'label_task', 'by' => $by, 'to' => $to];
        $this->assertSame([
            'Label' => ['table' => 'labels', 'relations' => ['tasks' => $link('Task', 'label_id', 'task_id')]],
            'Member' => ['table' => 'members', 'relations' => [
                'project' => ['one' => 'Project', 'by' => 'project_id'],
                'user' => ['one' => 'User', 'by' => 'user_id'],
            ]],
            'Project' => ['table' => 'projects', 'key' => 'code', 'only' => ['deleted_at' => null], 'relations' => [
                'members' => ['many' => 'Member', 'by' => 'project_id'],
                'tasks' => ['many' => 'Task', 'by' => 'project_id'],
            ]],
            'Task' => ['table' => 'tasks', 'relations' => [
                'author' => ['one' => 'User', 'by' => 'author_id'],
                'closed_by_user' => ['one' => 'User', 'by' => 'closed_by'],
                'parent' => ['one' => 'Task', 'by' => 'parent_id'],
                'project' => ['one' => 'Project', 'by' => 'project_id'],
                'labels' => $link('Label', 'task_id', 'label_id'),
                'children' => ['many' => 'Task', 'by' => 'parent_id'],
            ]],
            'User' => ['table' => 'users', 'only' => ['is_deleted' => 0], 'relations' => [
                'members' => ['many' => 'Member', 'by' => 'user_id'],
                'author_tasks' => ['many' => 'Task', 'by' => 'author_id'],
                'closed_by_tasks' => ['many' => 'Task', 'by' => 'closed_by'],
            ]],
        ], $report['policy']['resources']);
        $this->assertSame([], $report['notes']);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testTheFileGrantsNothingAndItsRelationsDecideOnceItIsEdited($kind)
    {
        [$database, $path] = [$this->database($kind, self::TRACKER), "{$this->folder->path}/policy.json"];
        $this->assertStringContainsString('5 resources, 14 relations', $this->text(0, 'init', $path, ...$database));
        $this->assertSame([], $this->report(0, 'check', $path, ...$database)['errors']);
        $this->assertSame(['no'], array_unique(array_column($this->report(0, 'matrix', $path)['entries'], 'access')));

        $this->pdo->exec("INSERT INTO users VALUES (7, 0)");
        $this->pdo->exec("INSERT INTO projects VALUES ('a', NULL), ('b', '2020-01-01'), ('c', NULL)");
        $this->pdo->exec("INSERT INTO members VALUES ('a', 7, 'x'), ('b', 7, 'x')");
        $grant = (new Grant($this->pdo))->fromFile($path)
            ->addRole(P::role('r', ['Task' => [P::allow('some($m in $resource.project.members, $m.user.id = 7/i)')]]));
        $can = fn ($project) => $grant->can(['role' => 'r'], 'read', 'Task', ['id' => 1, 'project_id' => $project]);
        $this->assertSame([true, false, false], array_map($can, ['a', 'b', 'c']));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testALinkThatCanBeSoftDeletedIsAResourceAndNoShortcut($kind)
    {
        $resources = $this->report(0, 'init', '-', ...$this->database($kind, [
            'users' => 'id INT PRIMARY KEY',
            'shares' => 'id INT PRIMARY KEY, a INT, b INT, deleted_at DATETIME NULL, a>users(id), b>users(id)',
        ]))['policy']['resources'];
        $this->assertSame(['deleted_at' => null], $resources['Share']['only']);
        $this->assertSame([], array_column($resources['User']['relations'], 'through'));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testWhatNeedsAGuessIsANoteAndOddNamesStillLoad($kind)
    {
        $report = $this->report(0, 'init', '-', ...$this->database($kind, [
            'pairs' => 'a INT, b INT, PRIMARY KEY (a, b)',
            'user' => 'id INT PRIMARY KEY, email VARCHAR(9) UNIQUE, deleted CHAR(1)',
            'users' => 'id INT PRIMARY KEY, id>user(id)',
            'pièces jointes' => 'id INT PRIMARY KEY, a INT, b INT, email VARCHAR(9), on_type TEXT, on_id INT,
                userId INT, a+b>pairs(a, b), email>user(email), userId>user(id)',
            '2024' => 'id INT PRIMARY KEY, user_id INT, user_id>user(id)',
            'what?' => 'id INT PRIMARY KEY',
        ]));
        $resources = $report['policy']['resources'];
        $this->assertSame([2024, 'Pair', 'PiècesJointe', 'User', 'Users'], array_keys($resources));
        $this->assertSame([2024, 'pièces_jointes', 'users'], array_keys($resources['User']['relations']));
        $mentions = ['`what?` is left out', 'one column', 'the primary key of `user`', 'polymorphic', 'by `deleted`'];
        $this->assertCount(count($mentions), $report['notes']);
        array_map($this->assertStringContainsString(...), $mentions, $report['notes']);
    }

    public function testWithoutADatabaseItWritesPolicyJsonWhereItIsRun()
    {
        $command = ['bash', '-c', 'cd "$0" && "$1" "$2" init', $this->folder->path, PHP_BINARY, self::PROGRAM];
        $this->assertStringContainsString('Wrote policy.json', (new Process($command))->finish());
        $this->text(0, 'check', '--strict', "{$this->folder->path}/policy.json");
    }

    public function testNothingIsOverwrittenAndNoLinkIsFollowed()
    {
        $path = $this->file('mine');
        $this->assertStringContainsString('never overwrites', $this->text(2, 'init', $path));
        $this->assertSame('mine', file_get_contents($path));
        symlink("$path.target", "$path.link");
        $this->text(2, 'init', "$path.link");
        $this->assertFileDoesNotExist("$path.target");
        $this->assertStringContainsString('no such folder', $this->text(2, 'init', "$path.d/policy.json"));
    }

    public function testADsnThatNamesNoDatabaseWritesNothing()
    {
        $words = [$path = "{$this->folder->path}/p.json", '--dsn=mysql:unix_socket=' . Server::socket(), '--user=root'];
        $this->assertStringContainsString('dbname', $this->text(2, 'init', ...$words));
        $this->assertFileDoesNotExist($path);
    }

    public function testAResourceIsNamedAsItsModelWouldBe()
    {
        $names = [
            'task_comments' => 'TaskComment', 'categories' => 'Category', 'statuses' => 'Status', 'status' => 'Status',
            'addresses' => 'Address', 'address' => 'Address', 'people' => 'Person', 'batches' => 'Batch',
            'menus' => 'Menu', 'news' => 'News', 'courses' => 'Course', 'ORDER_LINES' => 'OrderLine',
            'BlogPost' => 'BlogPost', 'warehouses' => 'Warehouse', 'quizzes' => 'Quiz', 'movies' => 'Movie',
        ];
        $this->assertSame(array_values($names), array_map(Naming::resource(...), array_keys($names)));
    }
}
