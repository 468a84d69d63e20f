<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\ORM\Tools\Pagination\Paginator;
use Grant\Tests\Support\{Entities, Policies as P};
use PHPUnit\Framework\Attributes\DataProvider;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;
use Tracker\Entity\{Label, Membership, Person, Project, Task};

/** The `resources` are those that `grant:install` writes. Ann manages project 1, and Bob views its child 2. */
final class RelationsTest extends TrackerCase
{
    private const PUBLIC = '$resource.project.public = true';
    private const ROLES = [
        'Project' => [
            'roles' => 'SELECT project_id, role FROM memberships WHERE person_id = $user.id',
            'within' => 'parent',
        ],
        'Task' => ['within' => 'project'],
    ];

    private function install($policy, $isOnServer = false, $more = [])
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        $this->console('grant:install');
        $installed = json_decode(file_get_contents(self::path('config/policy.json')), true)['resources'];
        self::deploy(['resources' => $resources = array_merge_recursive($installed, $more)] + $policy);
        $this->get('instance')->fromFile(self::path('config/policy.json'));
        $this->logIn(1);
        return $resources;
    }

    private function installRoles($isOnServer = false)
    {
        $all = fn ($action, $fields) => [self::allow('any', $fields, $action)];
        $seen = ['Task' => $all('read', 'id, title'), 'Project' => $all('read', 'id')];
        $this->install(['accesscontrol' => [
            P::role('ROLE_USER', ['Task' => [self::allow(self::PUBLIC, 'id')]]),
            ['on' => 'Project'] + P::role('viewer', $seen),
            ['on' => 'Project', 'inherits' => 'viewer'] + P::role('manager', ['Task' => $all('update, create', '*')]),
        ]], $isOnServer, self::ROLES);
    }

    /** How many statements the server has run for some work. */
    private function queriesOf($work)
    {
        $count = fn () => $this->entities->getConnection()->fetchNumeric("SHOW SESSION STATUS LIKE 'Com_select'")[1];
        $before = $count();
        $work();
        return $count() - $before;
    }

    private function mayChange($task, $changes = null)
    {
        try {
            $this->get('authorizer')->authorizeChanges('edit', $task, $changes);
            return true;
        } catch (AccessDeniedException) {
            return false;
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testVotesAndListsFollowEachKindOfAssociation($isOnServer)
    {
        $resources = $this->install(self::policy([]), $isOnServer);
        $cases = [
            [Task::class, self::MINE, [1, 3, 5, 7]],
            [Task::class, self::PUBLIC, [7, 8]],
            [Task::class, '$resource.project = null', [9]],
            [Task::class, '$resource.project.id = 2/i', [4, 5, 6]],
            [Task::class, '$resource.project.parent.name = Mill & $resource.place.city = Oslo', [4, 5]],
            [Task::class, 'some($l in $resource.labels, $l.name = blue)', [2, 3, 6, 7]],
            [Task::class, 'every($l in $resource.labels, $l.name = red)', [1, 4, 5, 8, 9]],
            [Task::class, 'SELECT 1 FROM people WHERE id = $resource.author.id AND name = \'Bob\'', [2, 4, 6, 8]],
            [Project::class, 'some($t in $resource.tasks, $t.author.id = $user.id & $t.status = done)', [1]],
            [Project::class, 'some($t in $resource.tasks, $t.place.city = Bergen & $t.title != \'Task 3\')', [2]],
            [Project::class, '$resource.name = Mill | can(read, $resource.parent)', [1, 2]],
            [Label::class, 'some($t in $resource.tasks, $t.id = 2/i)', [1, 2]],
            [Person::class, 'some($t in $resource.tasks, $t.project.public = true)', [1, 2]],
        ];
        foreach ($cases as [$class, $records, $ids]) {
            $grants = [substr(strrchr($class, '\\'), 1) => [self::allow($records)]];
            $this->get('instance')->setSchema(self::policy($grants, compact('resources')));
            $this->assertGrants($ids, $class);

            $this->entities->clear();
            $proxies = array_map(fn ($id) => $this->entities->getReference($class, $id), $ids);
            $this->assertSame($proxies, array_filter($proxies, fn ($it) => $this->isGranted('read', $it)), $records);
        }
    }

    public function testARelationGoesByTheKeyAndLoadsNoEntity()
    {
        $this->install(self::policy(['Task' => [self::allow(self::PUBLIC)]]));
        $this->assertTrue($this->isGranted('read', $task = $this->task(7)));
        $this->assertTrue(Entities::isUnloaded($task->project));
        $this->assertFalse($this->isGranted('read', new Task(project: new Project(1, 'Forged', true))));
        $this->assertFalse($this->isGranted('read', new Task(project: new Project(null, 'New', true))));
        $this->assertTrue($this->isGranted('read', new Task(project: $task->project)));

        $task = $this->task(1);
        $task->project->public = true;
        $this->assertFalse($this->isGranted('read', $task));
        $task->project = $this->entities->getReference(Project::class, 3);
        $this->assertFalse($this->isGranted('read', $task));
        $this->entities->flush();
        $this->assertTrue($this->isGranted('read', $task));

        $task->project->deletedAt = new \DateTimeImmutable();
        $this->entities->flush();
        $this->assertGrants([2, 3]);
    }

    public function testAnEntityWithACompositeKeyHasRelationsAndIsFoundByThem()
    {
        $this->install(self::policy([
            'Membership' => [self::allow('$resource.project.name = Wheel')],
            'Project' => [self::allow('some($m in $resource.members, $m.person.id = $user.id)')],
        ]), more: ['Project' => ['relations' => ['members' => ['many' => 'Membership', 'by' => 'project']]]]);
        $this->assertGrants([1], Project::class);
        $query = $this->query(Membership::class)->resetDQLPart('orderBy');
        $granted = array_filter($query->getQuery()->getResult(), fn ($it) => $this->isGranted('read', $it));
        $this->assertSame(['viewer'], array_column($granted, 'role'));
        $this->assertSame([...$granted], $this->get('authorizer')->restrict($query)->getQuery()->getResult());
        $this->assertSame(0, $this->console('grant:check')[0]);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testRolesOnRecordsDecideVotesPagesAndFields($isOnServer)
    {
        $this->installRoles($isOnServer);
        $this->assertGrants(range(1, 8));
        $this->assertGrants(range(1, 6), attribute: 'edit');
        $this->assertGrants([1, 2], Project::class);
        $this->logIn(2);
        $this->assertGrants([4, 5, 6, 7, 8]);
        $this->assertGrants([], attribute: 'edit');
        $this->assertSame(0, $this->console('grant:check')[0]);

        $query = $this->query()->addSelect('l')->leftJoin('t.labels', 'l')->setFirstResult(2)->setMaxResults(2);
        foreach ([true, false] as $hasOutputWalkers) {
            $page = new Paginator($this->get('authorizer')->restrict(clone $query));
            $this->assertCount(5, $page->setUseOutputWalkers($hasOutputWalkers));
            $shown = $this->get('output')->normalize($page);
            $this->assertEquals([['id' => 6, 'title' => 'Task 6'], ['id' => 7]], $shown);
        }
        $searched = $this->get('authorizer')->restrict($this->query(), visible: ['title']);
        $this->assertSame([4, 5, 6], self::ids($searched->getQuery()->getResult()));
    }

    public function testPuttingATaskSomewhereNeedsTheRightThere()
    {
        $this->installRoles();
        foreach ([2 => true, 3 => false] as $id => $isAllowed) {
            $this->entities->clear();
            [$task, $project] = [$this->task(1), $this->entities->getReference(Project::class, $id)];
            $this->assertSame($isAllowed, $this->isGranted('create', new Task(project: $project)));
            $this->assertSame($isAllowed, $this->mayChange($task, compact('project')));
            $this->assertSame($isAllowed, $this->mayChange($task, ['project' => $id]));
            $task->project = $project;
            $this->assertSame($isAllowed, $this->mayChange($task));
        }
        $task = $this->task(7);
        $task->project = $this->entities->find(Project::class, 1);
        $this->assertSame([false, false], [$this->mayChange($task), $this->isGranted('edit', $task)]);
        $this->assertFalse($this->mayChange($this->task(2), ['project' => ['id' => 1]]));
    }

    public function testAbilitiesAreTheVotersAnswersInAFewQueries()
    {
        $this->installRoles(isOnServer: true);
        $records = ['project' => $this->entities->find(Project::class, 3)] + $this->query()->getQuery()->getResult();
        $votes = fn ($it) => ['edit' => $this->isGranted('edit', $it), 'view' => $this->isGranted('view', $it)];
        $abilities = fn ($records) => $this->get('authorizer')->abilities($records, ['edit', 'view']);
        $this->assertSame(array_map($votes, $records), $abilities($records));
        $this->assertSame([$votes($records[0]), $votes($records[8])], $abilities((function () use ($records) {
            yield from [$records[0]];
            yield from [$records[8]];
        })()));
        $this->assertLessThanOrEqual(4, $this->queriesOf(fn () => $abilities(array_slice($records, 1))));
    }

    public function testAPageIsSerializedInAFewQueries()
    {
        $this->installRoles(isOnServer: true);
        $tasks = $this->query()->getQuery()->getResult();
        $this->assertCount(8, $this->get('output')->normalize($tasks));
        $this->assertLessThanOrEqual(4, $this->queriesOf(fn () => $this->get('output')->normalize($tasks)));
    }

    public function testChecksShareWhatTheyReadUntilAFlushOrTheEnd()
    {
        $this->installRoles(isOnServer: true);
        [$tasks, $authorizer] = [array_map($this->task(...), [1, 2, 3]), $this->get('authorizer')];
        $edit = fn () => array_map(fn ($task) => $this->isGranted('edit', $task), $tasks);
        $membership = $this->entities->getRepository(Membership::class)->findOneBy(['role' => 'manager']);
        $answers = $authorizer->remembering(function () use ($edit, $membership, $authorizer) {
            $this->assertSame([true, true, true], $edit());
            $this->assertSame(0, $this->queriesOf($edit));
            $membership->role = 'viewer';
            $authorizer->remembering(fn () => $this->entities->flush());
            return $edit();
        });
        $this->assertSame([false, false, false], $answers);

        $failing = fn () => [$edit(), throw new \LogicException()];
        $this->thrown(\LogicException::class, fn () => $authorizer->remembering($failing));
        $this->entities->getConnection()->executeStatement("UPDATE memberships SET role = 'manager'");
        $this->assertSame([true, true, true], $edit());
    }
}
