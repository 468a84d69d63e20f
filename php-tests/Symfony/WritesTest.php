<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Grant\InputException;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;
use Tracker\Entity\{Label, Person, Place, Project, Status, Task};

final class WritesTest extends TrackerCase
{
    private function refusedFields($entity, $changes = null)
    {
        try {
            $this->get('authorizer')->authorizeChanges('edit', $entity, $changes);
            return null;
        } catch (AccessDeniedException $denial) {
            return $denial->getPrevious()->fields;
        }
    }

    public function testAWriteUnderAQuotaStopsWithAPlainDenial()
    {
        $this->boot(self::policy(['Task' => [self::QUOTA]]), isOnServer: true);
        $create = function ($id) {
            $task = new Task($id, 'New', $this->entities->find(Person::class, 1));
            return $this->get('authorizer')->perform('create', $task, function () use ($task) {
                $this->entities->persist($task);
                $this->entities->flush();
                return $task->id;
            });
        };
        $this->assertSame(10, $create(10));
        $denial = $this->thrown(AccessDeniedException::class, fn () => $create(11));
        $this->assertSame('Access Denied.', $denial->getMessage());
        $this->assertNull($this->task(11));
    }

    public function testAChangeOfAForbiddenFieldOrOfTheAuthorIsDenied()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE, 'title, author', 'update')]]));
        $change = fn ($changes) => fn () => $this->get('authorizer')->authorizeChanges(
            'edit',
            $this->task(1),
            $changes,
        );
        $change(['title' => 'New'])();
        $this->assertSame(
            ['budget'],
            $this->thrown(AccessDeniedException::class, $change(['budget' => 1]))->getPrevious()->fields,
        );
        $this->thrown(AccessDeniedException::class, $change(['author' => $this->entities->find(Person::class, 2)]));
    }

    public function testWhatAFormHasSetOnAnEntityIsItsChanges()
    {
        $this->boot(self::policy(['Task' => [self::allow('any', 'title', 'update')]]));
        $cases = [
            [null, fn ($task) => null],
            [null, fn ($task) => $task->title = 'New'],
            [null, fn ($task) => [$task->place = clone $task->place, count($task->labels)]],
            [['budget'], fn ($task) => $task->budget = 0],
            [['status'], fn ($task) => $task->status = Status::Done],
            [['place'], fn ($task) => $task->place->city = 'Cork'],
            [['place'], fn ($task) => $task->place = new Place('Cork', 'high')],
            [['project'], fn ($task) => $task->project = null],
            [['labels'], fn ($task) => $task->labels->add($this->entities->find(Label::class, 3))],
            [['labels'], fn ($task) => $task->labels->removeElement($task->labels->first())],
            [['labels'], fn ($task) => $task->labels->clear()],
        ];
        foreach (['find', 'getReference'] as $fetch) {
            foreach ($cases as $number => [$refused, $change]) {
                $this->entities->clear();
                $change($task = $this->entities->$fetch(Task::class, 1));
                $this->assertSame($refused, $this->refusedFields($task), "$fetch, case $number");
            }
        }
    }

    public function testPendingChangesAreJudgedFromTheRowAndAreStillFlushed()
    {
        $policy = ['after' => '$resource.budget < 100/i'] + self::allow('$resource.budget < 25/i', 'budget', 'update');
        $this->boot(self::policy(['Task' => [$policy]]));
        foreach ([[3, 5, []], [2, 500, []], [1, 50, null]] as [$id, $budget, $refused]) {
            $this->entities->clear();
            $this->task($id)->budget = $budget;
            $this->assertSame($refused, $this->refusedFields($this->task($id)));
        }
        $this->entities->flush();
        $this->assertEquals(50, $this->entities->getConnection()->fetchOne('SELECT budget FROM tasks WHERE id = 1'));
    }

    public function testAListenerIsGivenTheChangesThatAreBeingFlushed()
    {
        $this->boot(self::policy(['Project' => [self::allow('any', 'name', 'update')]]));
        $this->entities->getEventManager()->addEventListener('preUpdate', new class ($this->get('authorizer')) {
            public function __construct(private $authorizer)
            {
            }

            public function preUpdate($event)
            {
                $this->authorizer->authorizeChanges('edit', $event->getObject());
            }
        });
        $project = $this->entities->find(Project::class, 1);
        $project->name = 'Barn';
        $this->entities->flush();
        $project->public = true;
        $denial = $this->thrown(AccessDeniedException::class, fn () => $this->entities->flush());
        $this->assertSame(['public'], $denial->getPrevious()->fields);
    }

    public function testAnEntityThatWasNotLoadedHasNoChangesToTell()
    {
        $this->boot(self::policy(['Task' => [self::allow('any', 'title', 'update')]]));
        $this->entities->persist($new = new Task(10));
        $this->entities->detach($detached = $this->task(1));
        foreach ([$new, $detached, new \stdClass()] as $entity) {
            $this->thrown(InputException::class, fn () => $this->refusedFields($entity), 'pass the changes');
        }
    }
}
