<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class RowsTest extends CommandTestCase
{
    private function cases($rows, ...$cases)
    {
        $usual = ['user' => P::USER, 'action' => 'read', 'resource' => 'Task', 'allowed' => true];
        return $this->file(['rows' => $rows, 'cases' => array_map(fn ($case) => $case + $usual, $cases)]);
    }

    public function testRelationsAndRolesOnRecordsReadTheFilesOwnRows()
    {
        $cases = $this->cases(
            Tracker::ROWS,
            ['row' => 10, 'visible' => ['id' => 10, 'project_id' => 1, 'isLocked' => false]],
            ['row' => 11, 'allowed' => false],
            ['row' => 12, 'allowed' => false],
            ['row' => 13, 'action' => 'update', 'allowed' => false],
            ['row' => 10, 'action' => 'update', 'changes' => ['title' => 'new']],
            ['row' => 10, 'action' => 'update', 'changes' => ['project_id' => 2], 'allowed' => false],
            ['row' => 20, 'resource' => 'Comment'],
            ['row' => 21, 'resource' => 'Comment', 'allowed' => false],
            ['record' => ['id' => 99, 'project_id' => 1]],
        );
        $this->assertSame(9, $this->report(0, 'test', $this->file(Tracker::policy()), $cases)['passed']);
    }

    public function testValuesKeepTheirTypesAndTextStaysText()
    {
        $row = ['n' => 9007199254740993, 'f' => 0.1, 'code' => '007', 'on' => true, 'a"b' => "'); --"];
        $rows = ['app.things' => [$row + ['doc' => ['k' => 1], 'mixed' => '01'], ['mixed' => 2]]];
        $policy = $this->member(P::allow('SELECT 1 FROM app.things WHERE n = $resource.n AND f = 0.1 AND code = \'007\'
            AND `on` = 1 AND mixed = \'01\' AND doc = $resource.doc'));
        $case = fn ($n) => ['resource' => 'Article', 'record' => ['n' => $n, 'doc' => '{"k":1}']];
        $cases = $this->cases($rows, $case(9007199254740993), ['allowed' => false] + $case(9007199254740992));
        $this->assertSame(2, $this->report(0, 'test', $policy, $cases)['passed']);
    }

    public function testATableThatIsLeftOutFailsACaseThatExpectsADenial()
    {
        $cases = $this->cases(array_diff_key(Tracker::ROWS, ['members' => 0]), ['row' => 11, 'allowed' => false]);
        $text = $this->text(1, 'test', $this->file(Tracker::policy()), $cases);
        $this->assertStringContainsString('no such table: members', $text);
        $this->assertStringContainsString("this file's `rows`", $text);
    }

    public function testRowsAndADatabaseAreNotMixed()
    {
        $words = ['test', $this->member(), $this->cases([], []), '--dsn=sqlite::memory:'];
        $this->assertStringContainsString('leave out --dsn', $this->text(2, ...$words));
    }

    /** @dataProvider mistakes */
    #[DataProvider('mistakes')]
    public function testAMistakeIsNamed($rows, $case, $message)
    {
        $text = $this->text(2, 'test', $this->file(Tracker::policy()), $this->cases($rows, $case));
        $this->assertStringContainsString($message, $text);
    }

    public static function mistakes()
    {
        return [
            [[1], [], '`rows` must be an object'],
            [['t' => 1], [], 'the table `t` of `rows` must be a list of rows'],
            [['t' => [[1]]], [], 'row 1 of the table `t` of `rows` must be an object'],
            [['t' => []], [], 'the table `t` has no column'],
            [['t' => ['colums' => []]], [], 'did you mean `columns`?'],
            [['t' => ['columns' => ['a', 'a']]], [], 'repeats a name'],
            [['t' => ['columns' => ['a'], 'values' => [[1, 2]]]], [], 'each a list of 1 value'],
            [['t' => [['a' => 1, 'A' => 1]]], [], 'duplicate column name'],
            [['tasks' => [], 'Task' => []], [], 'the table `tasks` twice'],
            [['tasks' => [['id' => 1]]], ['row' => 2], '0 rows have the `id` 2 in `tasks`'],
            [['tasks' => [['id' => 1], ['id' => 1]]], ['row' => 1], '2 rows have'],
            [['labels' => []], ['row' => 1], '`row` needs the `table` of `Task`'],
            [['tasks' => [['id' => 1]]], ['row' => 1, 'record' => []], 'not both'],
        ];
    }
}
