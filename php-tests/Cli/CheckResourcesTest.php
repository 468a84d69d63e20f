<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class CheckResourcesTest extends DatabaseTestCase
{
    private const TABLES = [
        'projects' => 'id INTEGER PRIMARY KEY, deleted_at DATETIME NULL',
        'members' => 'project_id INT, user_id INT, role VARCHAR(9)',
        'tasks' => 'id INTEGER PRIMARY KEY, project_id INT, locked INT, UNIQUE (project_id, id)',
        'labels' => 'id INTEGER PRIMARY KEY, name VARCHAR(9)',
        'label_task' => 'task_id INT, label_id INT, PRIMARY KEY (task_id, label_id)',
        'comments' => 'id INTEGER PRIMARY KEY, on_type VARCHAR(9), on_id INT, UNIQUE (on_type, on_id, id)',
    ];

    protected function tearDown(): void
    {
        $this->pdo?->exec('DROP VIEW IF EXISTS drafts');
        parent::tearDown();
    }

    private function check($code, $kind, $tables, $policy = null)
    {
        $database = $this->database($kind, array_filter($tables + self::TABLES));
        return $this->report($code, 'check', '--strict', $this->file($policy ?? Tracker::policy()), ...$database);
    }

    private static function placed($problems)
    {
        return array_map(fn ($problem) => "{$problem['place']}: {$problem['cause']}", $problems);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testTablesThatSuitThePolicyPass($kind)
    {
        $this->assertTrue($this->check(0, $kind, [])['sqlChecked']);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testEachMissingTableIsReportedOnce($kind)
    {
        $errors = $this->check(1, $kind, ['labels' => null, 'label_task' => null, 'members' => null])['errors'];
        $places = ['resources, `Task`, relation `labels`', 'resources, `Label`', 'resources, `Project`, roles'];
        $this->assertSame($places, array_column($errors, 'place'));
        array_map($this->assertStringContainsString(...), ['label_task', 'labels', 'members'], self::placed($errors));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAMissingColumnIsReportedWhereItIsNamed($kind)
    {
        $errors = $this->check(1, $kind, [
            'projects' => 'id INTEGER PRIMARY KEY, deletedAt DATETIME NULL',
            'tasks' => 'id INTEGER PRIMARY KEY',
            'labels' => 'id INTEGER PRIMARY KEY',
            'label_task' => 'task_id INTEGER PRIMARY KEY',
            'comments' => 'id INTEGER PRIMARY KEY, on_id INT UNIQUE',
        ])['errors'];
        $this->assertSame([
            'resources, `Project`: the table `projects` has no column `deleted_at`',
            'resources, `Task`: the table `tasks` has no column `locked`',
            'resources, `Task`, relation `project`: the table `tasks` has no column `project_id`',
            'resources, `Task`, relation `comments`: the table `comments` has no column `on_type`',
            'resources, `Task`, relation `labels`: the table `label_task` has no column `label_id`',
            'role `member`, resource `Task`, policy 1, records: the table `labels` has no column `name`',
        ], self::placed($errors));
        $this->assertSame('did you mean `deletedAt`?', $errors[0]['help']);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAFieldNeedsAColumnOnlyWhereItIsReadFromARow($kind)
    {
        $policy = Tracker::policy();
        $policy['require'] = ['Task' => ['read' => '$resource.shown = 1', 'update' => '$resource.computed = 1']];
        $errors = self::placed($this->check(1, $kind, [], $policy)['errors']);
        $this->assertSame(['resources, `Task`: the table `tasks` has no column `shown`'], $errors);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testRolesThatSelectAStarMustHaveTwoColumns($kind)
    {
        $policy = Tracker::policy();
        $policy['resources']['Project']['roles'] = 'SELECT * FROM members WHERE user_id = $user.id';
        $this->assertStringContainsString('two columns', $this->check(1, $kind, [], $policy)['errors'][0]['cause']);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARelationThatNoIndexServesGetsAWarningWhoseStatementEndsIt($kind)
    {
        $words = ['check', $this->file(Tracker::policy()), ...$this->database($kind, [
            'tasks' => 'id INTEGER PRIMARY KEY, project_id INT, locked INT',
            'labels' => 'id INT, name VARCHAR(9)',
            'label_task' => 'task_id INT, label_id INT, PRIMARY KEY (label_id, task_id)',
            'comments' => 'id INTEGER PRIMARY KEY, on_type VARCHAR(9), on_id INT, UNIQUE (id, on_id)',
        ] + self::TABLES)];
        $warnings = $this->report(0, ...$words)['warnings'];
        $this->assertSame([
            'no index starts with `project_id`, so a list that follows the relation reads all of `tasks`',
            'no index starts with `on_id`, so each look-up reads all of `comments`',
            'no index starts with `id`, so each look-up reads all of `labels`',
            'no index starts with `task_id`, so each look-up reads all of `label_task`',
        ], array_column($warnings, 'cause'));
        array_map($this->pdo->exec(...), array_column($warnings, 'help'));
        $this->assertSame([], $this->report(0, ...$words)['warnings']);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAViewGetsNoWarningAndATableMayBeNamedWithItsDatabase($kind)
    {
        $database = $this->database($kind, ['posts' => 'id INTEGER PRIMARY KEY, up INT']);
        $this->pdo->exec('CREATE VIEW drafts AS SELECT * FROM posts');
        $prefix = $kind === 'server' ? 'test' : 'main';
        $many = fn ($resource) => ['many' => $resource, 'by' => 'up'];
        $policy = $this->file(['accesscontrol' => [P::role('a')], 'resources' => [
            'Draft' => ['table' => "$prefix.drafts"],
            'Post' => ['table' => "$prefix.posts", 'relations' => ['drafts' => $many('Draft'), 'all' => $many('Post')]],
        ]]);
        $warnings = $this->report(0, 'check', $policy, ...$database)['warnings'];
        $this->assertSame(['resources, `Post`, relation `all`'], array_column($warnings, 'place'));
        $this->pdo->exec($warnings[0]['help']);
        $this->text(0, 'check', '--strict', $policy, ...$database);
    }

    public function testAnIndexThatTheServerDoesNotUseDoesNotCount()
    {
        $words = ['check', $this->file(Tracker::policy()), ...$this->database('server', [
            'label_task' => 'task_id INT, label_id INT, INDEX by_task (task_id)',
        ] + self::TABLES)];
        $isMariaDb = str_contains($this->pdo->query('SELECT VERSION()')->fetchColumn(), 'MariaDB');
        $this->pdo->exec('ALTER TABLE label_task ALTER INDEX by_task ' . ($isMariaDb ? 'IGNORED' : 'INVISIBLE'));
        $this->assertCount(1, $this->report(0, ...$words)['warnings']);
    }
}
