<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use PHPUnit\Framework\Attributes\DataProvider;
use Tracker\Entity\{Label, Membership, Note, Person, Task};

final class CommandsTest extends TrackerCase
{
    private static function file()
    {
        return file_get_contents(self::path('config/policy.json'));
    }

    private static function resources()
    {
        return json_decode(self::file(), true)['resources'];
    }

    private static function edit($change)
    {
        $policy = json_decode(self::file(), true);
        $change($policy['resources']);
        self::deploy($policy);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testANewInstallationPassesItsCheckAndChangesNoAnswer($isOnServer)
    {
        $this->boot(null, null, isOnServer: $isOnServer);
        [$status, $output] = $this->console('grant:check');
        $this->assertSame([1, true], [$status, str_contains($output, 'grant:install')]);
        [$status, $output] = $this->console('grant:install', ['--observe' => true]);
        $this->assertSame([0, 2], [$status, substr_count($output, ': written')], $output);

        $config = file_get_contents(self::path('config/packages/grant.yaml'));
        $this->assertStringContainsString('observe: true', $config);
        $config = str_replace('observe: true', 'observe: false', $config);
        $this->boot(self::file(), null, ['packages/grant.yaml' => $config], $isOnServer);
        [$status, $output] = $this->console('grant:check');
        $this->assertSame(0, $status, $output);
        $this->get('voter')->rule = fn () => 1;
        $this->assertTrue($this->isGranted('edit', $this->task(2)));
        $this->assertMatchesRegularExpression('/up to date.*kept/', $this->console('grant:install')[1]);
    }

    public function testResourcesComeFromTheMapping()
    {
        $this->boot(self::policy([]));
        $this->console('grant:install');
        $resources = self::resources();
        $this->assertEquals([
            'table' => 'tasks',
            'columns' => [
                'author' => 'written_by',
                'place.budget' => 'place_budget',
                'place.city' => 'place_city',
                'project' => 'project_id',
                'title' => 'headline',
            ],
            'relations' => [
                'labels' => ['many' => 'Label', 'through' => 'task_label', 'by' => 'task_id', 'to' => 'label_id'],
                'author' => ['one' => 'Person', 'by' => 'author'],
                'project' => ['one' => 'Project', 'by' => 'project'],
            ],
        ], $resources['Task']);
        $this->assertSame(
            ['many' => 'Task', 'through' => 'task_label', 'by' => 'label_id', 'to' => 'task_id'],
            $resources['Label']['relations']['tasks'],
        );
        $this->assertSame(['many' => 'Task', 'by' => 'project'], $resources['Project']['relations']['tasks']);
        $this->assertSame('project_no', $resources['Project']['columns']['id']);
        $this->assertSame(['deletedAt' => null], $resources['Project']['only']);
        $this->assertSame(['notes', ['kind' => 'memo']], [$resources['Memo']['table'], $resources['Memo']['only']]);
        $this->assertSame(['table' => 'images', 'columns' => ['pixelWidth' => 'pixel_width']], $resources['Image']);
        $this->assertArrayNotHasKey('Place', $resources);
    }

    public function testTheConfigurationRenamesAndLeavesOutClasses()
    {
        $names = [Task::class => 'Job', Label::class => null, Note::class => 'Paper', Membership::class => 'Person'];
        $this->boot(self::policy([]), ['resources' => [Person::class => 'User'] + $names]);
        [, $output] = $this->console('grant:install');
        $this->assertSame('Asset Image Job Paper Person Project User', implode(' ', array_keys(self::resources())));
        $this->assertSame('User', self::resources()['Job']['relations']['author']['one']);
        $this->assertStringContainsString('`labels` of Job is left out', $output);

        $this->boot(self::policy([]), ['resources' => $names]);
        $this->assertStringContainsString('is left out, since `Person` is', $this->console('grant:install')[1]);
    }

    public function testDriftIsReportedAndMendedWithoutLosingTheFilesOwnEntries()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]));
        $this->console('grant:install');
        self::edit(function (&$resources) {
            $resources['Task']['within'] = 'project';
            $resources['Task']['columns']['title'] = 'code';
            unset($resources['Task']['relations']['labels']);
        });
        [$status, $output] = $this->console('grant:check');
        $this->assertSame(1, $status);
        $this->assertStringContainsString('`title` is "code"', $output);
        $this->assertStringContainsString('relation `labels` is missing', $output);

        $this->console('grant:install');
        $this->assertSame([0, 'project'], [$this->console('grant:check')[0], self::resources()['Task']['within']]);
    }

    public function testAFileThatIsBrokenOrWouldBreakIsLeftAlone()
    {
        $compared = json_encode(self::policy(['Task' => [self::allow('$resource.author = $user.self')]]));
        foreach (['{"accesscontrol": [' => 'not valid JSON', $compared => 'would not load'] as $text => $why) {
            $this->boot($text);
            [$status, $output] = $this->console('grant:install');
            $this->assertSame([1, $text], [$status, self::file()]);
            $this->assertStringContainsString($why, $output);
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testTheCheckNamesWhatARelationWouldReadOtherwiseThanTheEntity($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        $this->console('grant:install');
        $resources = self::resources();
        $resources['Person']['relations']['notes'] = ['many' => 'Note', 'by' => 'ownerId'];
        $resources['Person']['relations']['memo'] = ['one' => 'Memo', 'by' => 'id'];
        $check = function ($resource, $records, $more = []) use ($resources) {
            self::deploy(self::policy([$resource => [self::allow($records)]] + $more, compact('resources')));
            return $this->console('grant:check');
        };
        [$status, $output] = $check('Task', '$resource.author.userIdentifier = ann');
        $this->assertSame([1, true], [$status, str_contains($output, 'userIdentifier')], $output);

        $converted = 'reads `code` as it is stored';
        $this->assertStringContainsString($converted, $check('Label', 'some($t in $resource.tasks, $t.code = ab)')[1]);
        $this->assertStringNotContainsString($converted, $check('Task', '$resource.code = ab')[1]);

        $notes = array_fill_keys(['Note', 'Memo', 'SecretNote'], [self::allow('any')]);
        $any = 'some($n in $resource.notes, can(read, $n))';
        $this->assertStringContainsString('rules of `Memo`, `SecretNote`', $check('Person', $any, $notes)[1]);
        [$status, $output] = $check('Person', 'can(read, $resource.memo)', $notes);
        $this->assertSame([1, 1], [$status, preg_match('/error: can\(\) [^;]* rules of `Note`/', $output)], $output);
        $this->assertStringNotContainsString('rules of', $check('Person', $any, array_slice($notes, 0, 1))[1]);
        $this->assertStringNotContainsString('rules of', $check('Person', '$resource.memo.id = 3/i', $notes)[1]);
    }

    public function testTheCheckNamesErrorsOfTheFileItsSqlAndTheSettings()
    {
        $this->boot(self::policy(['Task' => [self::allow('$resourse.id <info> 1')]]));
        [$status, $output] = $this->console('grant:check');
        $this->assertSame([1, true], [$status, str_contains($output, '$resourse.id <info> 1')], $output);

        self::deploy(self::policy(['Task' => [self::allow('SELECT 1 FROM nowhere')]]));
        [$status, $output] = $this->console('grant:check');
        $this->assertSame([1, true], [$status, str_contains($output, 'nowhere')], $output);
        $this->assertSame(0, $this->console('grant:check', ['--no-database' => true])[0]);
        $this->assertSame(1, $this->console('grant:check', ['--no-database' => true, '--strict' => true])[0]);

        $this->boot(self::policy([]), ['observe' => true, 'enforce' => ['Task', 'Tasks']]);
        [, $output] = $this->console('grant:check');
        $this->assertMatchesRegularExpression('/`grant.enforce` names `Tasks`.* 1 error/', $output);
    }
}
