<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Grant\SchemaException;
use Tracker\Entity\Label;

final class ObservingTest extends TrackerCase
{
    private function logged($column = 1)
    {
        return array_column($this->get('logger')->lines, $column);
    }

    public function testTheApplicationsAnswerStandsAndEachDisagreementIsLogged()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE, action: 'update')]]), ['observe' => true]);
        $this->get('voter')->rule = fn ($attribute, $task) => $task?->id <= 2 ? 1 : -1;
        $answers = array_map(fn ($id) => $this->isGranted('edit', $this->task($id)), [1, 2, 3, 4]);
        $this->assertSame([true, true, false, false], $answers);
        $this->assertTrue($this->isGranted('archive', $this->task(2)) && $this->isGranted('ROLE_USER'));
        $place = 'role `ROLE_USER`, resource `Task`, policy 1';
        $this->assertSame([
            'Grant would deny edit on Task 2 for user ann@example.org, which the application grants: '
                . "denied: $place: `" . self::MINE . '` is false',
            'Grant would grant edit on Task 3 for user ann@example.org, which the application denies: '
                . "allowed by $place",
        ], $this->logged());
        $this->assertSame(['warning', 'warning'], $this->logged(0));
        $details = $this->logged(2)[0];
        $this->assertStringContainsString('policy.json:1', array_pop($details));
        $this->assertSame([
            'application' => true,
            'grant' => false,
            'ability' => 'edit',
            'resource' => 'Task',
            'record' => '2',
            'user' => 'ann@example.org',
        ], $details);
    }

    public function testAFailureOfGrantsIsLoggedAndChangesNoAnswer()
    {
        foreach (['{', self::policy(['Task' => [self::allow('SELECT 1 FROM nowhere')]])] as $policy) {
            $this->boot($policy, ['observe' => true]);
            $this->get('voter')->rule = fn () => 1;
            $this->assertTrue($this->isGranted('read', $this->task(1)));
            $this->assertSame(['error'], $this->logged(0));
            $this->assertSame(
                ['id' => 1],
                $this->get('output')->normalize($this->task(1), null, ['attributes' => ['id']]),
            );
        }
    }

    public function testOneResourceCanBeSwitchedOver()
    {
        $policy = self::policy(['Task' => [self::allow(self::MINE)], 'Label' => [self::allow('none')]]);
        foreach ([['observe' => true, 'enforce' => ['Task']], ['observe' => ['Label']]] as $settings) {
            $this->boot($policy, $settings);
            $this->get('voter')->rule = fn () => 1;
            $this->assertGrants([1, 3, 5, 7]);
            $this->assertSame([], $this->logged());
            $this->assertTrue($this->isGranted('read', new Label(1, 'red')));
            $this->assertCount(1, $this->logged());

            $this->boot('{', $settings);
            $this->thrown(SchemaException::class, fn () => $this->isGranted('read', $this->task(1)));
        }
    }

    public function testTheSerializerShowsAllAndLogsWhatGrantWouldKeepBack()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE, 'id')]]), ['observe' => true]);
        [$tasks, $context] = [[$this->task(1), $this->task(2)], ['attributes' => ['id', 'budget']]];
        $all = [['id' => 1, 'cost' => 10], ['id' => 2, 'cost' => 20]];
        $this->assertEquals($all, $this->get('output')->normalize($tasks, null, $context));
        $this->assertCount(2, $lines = $this->logged());
        $this->assertStringContainsString('would hide `cost` of Task 1', $lines[0]);
        $this->assertStringContainsString('would deny read on Task 2', $lines[1]);

        $this->assertSame([['id' => 1]], $this->get('output')->normalize($tasks, null, ['grant' => 'read']));
        $this->assertCount(4, $this->get('authorizer')->restrict($this->query())->getQuery()->getResult());
    }
}
