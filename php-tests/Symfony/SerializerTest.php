<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\ORM\Tools\Pagination\Paginator;
use Grant\Actor;
use Grant\Tests\Support\{Entities, Policies as P};
use JsonSerializable;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;
use Tracker\Entity\{Label, Person, Task};

final class SerializerTest extends TrackerCase
{
    /** As a client gets it, with each object's keys in order. */
    private function shown($value, $context = [])
    {
        $sort = function ($value) use (&$sort) {
            is_array($value) && !array_is_list($value) && ksort($value);
            return is_array($value) ? array_map($sort, $value) : $value;
        };
        return $sort(json_decode($this->get('output')->serialize($value, 'json', $context), true));
    }

    private function person($id)
    {
        return $this->entities->find(Person::class, $id);
    }

    private function normalizeByHand($class, $work)
    {
        [$this->get('normalizer')->class, $this->get('normalizer')->work] = [$class, $work];
    }

    public function testNeitherAStarNorANameShowsWhatTheSerializerIgnores()
    {
        $this->boot(
            self::policy(['Person' => [self::allow('$resource.id = 1/i'), self::allow('any', 'id, passwordHash')]]),
        );
        $ann = [
            'email' => 'ann@example.org',
            'id' => 1,
            'name' => 'Ann',
            'tasks' => [],
            'userIdentifier' => 'ann@example.org',
        ];
        $this->assertSame([$ann, ['id' => 2]], $this->shown([$this->person(1), $this->person(2)]));
    }

    public function testAComputedAttributeDoesNotRepeatAHiddenField()
    {
        $this->boot(self::policy(['Person' => [self::allow('any', '*, !EMAIL, !tasks')]]));
        $this->assertSame(['id' => 1, 'name' => 'Ann'], $this->shown($this->person(1)));
    }

    public function testGroupsIgnoredAttributesCallbacksAndSerializedNamesHold()
    {
        $this->boot(
            self::policy([
                'Task' => [self::allow(self::MINE, 'id, budget, status'), self::allow('any', 'title, cost')],
            ]),
        );
        $this->assertSame(['cost' => 10, 'id' => 1, 'status' => 'open'], $this->shown($this->task(1)));
        $this->assertSame(['title' => 'Task 2'], $this->shown($this->task(2)), '`fields` names attributes, not keys');
        $this->assertSame(['id' => 1], $this->shown($this->task(1), ['groups' => 'list']));
        $this->assertSame(['id' => 1], $this->shown($this->task(1), ['attributes' => ['id', 'title']]));
        $context = ['ignored_attributes' => ['id'], 'callbacks' => ['budget' => fn () => 'masked']];
        $this->assertSame(['cost' => 'masked', 'status' => 'open'], $this->shown($this->task(1), $context));
    }

    public function testTheDefaultContextAndANameConverterHold()
    {
        $serializer = [
            'name_converter' => 'serializer.name_converter.camel_case_to_snake_case',
            'default_context' => ['ignored_attributes' => ['name']],
        ];
        $policy = self::policy(['Person' => [self::allow('any', 'name, userIdentifier')]]);
        $this->boot($policy, files: ['packages/framework.yaml' => ['framework' => ['serializer' => $serializer]]]);
        $this->assertSame(['user_identifier' => 'ann@example.org'], $this->shown($this->person(1)));
    }

    public function testADeniedRecordIsAnErrorAloneAndLeftOutOfAList()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE, 'id')]]));
        $this->thrown(AccessDeniedException::class, fn () => $this->shown($this->task(2)));
        [$tasks, $mine] = [array_map($this->task(...), [1, 2, 3]), [['id' => 1], ['id' => 3]]];
        $this->assertSame(['page' => $mine], $this->shown(['page' => $tasks]));
        $this->assertSame($mine, $this->shown((fn () => yield from $tasks)()));
        $this->assertSame($mine, $this->shown(new Paginator($this->query()->setMaxResults(3))));
        $this->assertSame(['a' => ['id' => 1]], $this->shown(['a' => $tasks[0], 'b' => $tasks[1]]));
        $this->logIn(2);
        $this->assertSame([['id' => 2]], $this->shown($tasks));
    }

    public function testUnderAStarAnEntityNeedsAPolicyOfItsOwnButANamedOneIsWhole()
    {
        $this->boot(self::policy([
            'Task' => [self::allow('$resource.id = 1/i', '*, !budget'), self::allow('any', 'labels, author')],
            'Person' => [self::allow('$resource.id = $user.id', 'name')],
        ]));
        $this->assertSame([
            'author' => ['name' => 'Ann'],
            'code' => 'ab',
            'id' => 1,
            'labels' => [],
            'place' => ['budget' => 'low', 'city' => 'Oslo'],
            'status' => 'open',
            'title' => 'Task 1',
        ], $this->shown($this->task(1)));
        $labels = [['id' => 1, 'name' => 'red'], ['id' => 2, 'name' => 'blue']];
        $this->assertSame(['labels' => $labels], $this->shown($this->task(2)));
        $this->assertSame(['author' => null, 'labels' => []], $this->shown($this->task(9)));
    }

    public function testSubObjectsAndSeveralRolesGiveWhatAccessGives()
    {
        $this->boot(['accesscontrol' => [
            P::role('ROLE_USER', [
                'Task' => [
                    self::allow(self::MINE, 'id, author^Card, labels^Label'),
                    self::allow('any', 'id, author^Person, project^Label'),
                ],
                'Card' => [self::allow('any', 'name')],
                'Person' => [self::allow('any', 'email')],
                'Label' => [self::allow('$resource.name != blue', 'name')],
            ]),
            P::role('ROLE_CLERK', ['Task' => [self::allow('$resource.status = done', 'title, code^Card')]]),
        ]]);
        $user = new Actor($this->logIn(1, ...$roles = ['ROLE_USER', 'ROLE_CLERK'])->getUser(), $roles);
        $tasks = array_map($this->task(...), range(1, 9));
        $expected = $this->get('instance')->accessAll(
            $user,
            $this->get('instance')->mayAccess($roles, 'read', 'Task'),
            $tasks,
        );
        $this->assertEquals(json_decode(json_encode($expected), true), $shown = $this->shown($tasks));
        $third = [
            'author' => ['name' => 'Ann'],
            'id' => 3,
            'labels' => [['name' => 'red'], ['name' => 'green']],
            'title' => 'Task 3',
        ];
        $this->assertSame($third, $shown[2]);
    }

    public function testWhatEitherSideLeavesOutIsNotLoaded()
    {
        $this->boot(self::policy(['Task' => [self::allow('any', '*, !author')], 'Label' => [self::allow('any')]]));
        $this->assertSame(['id' => 2, 'title' => 'Task 2'], $this->shown($task = $this->task(2), ['groups' => 'list']));
        $this->assertTrue(Entities::isUnloaded($task->getAuthor()) && Entities::isUnloaded($task->project));
        $this->assertFalse($task->labels->isInitialized());
    }

    public function testAnEntityWithUnflushedChangesShowsOnlyTheFieldsOfBothStates()
    {
        $this->boot(self::policy(['Task' => [
            self::allow('$resource.budget < 15/i', 'id, title, budget'),
            self::allow('$resource.budget < 25/i', 'id, status'),
        ]]));
        $tasks = array_map($this->task(...), [1, 2, 3]);
        [$tasks[1]->budget, $tasks[2]->budget] = [5, 5];
        $this->assertSame([['cost' => 10, 'id' => 1, 'title' => 'Task 1'], ['id' => 2]], $this->shown($tasks));
    }

    public function testAProxyIsFilteredAsItsClass()
    {
        $this->boot(self::policy(['Person' => [self::allow('any', '*, !email, !tasks')]]));
        $this->assertSame(['id' => 2, 'name' => 'Bob'], $this->shown($this->entities->getReference(Person::class, 2)));
    }

    public function testANormalizerOfTheApplicationsIsFilteredToo()
    {
        $this->boot(self::policy([
            'Task' => [self::allow('any', 'title, url, author^Person, labels^Label')],
            'Person' => [self::allow('any', 'name')],
            'Label' => [self::allow('any', 'id')],
        ]));
        $expected = ['author' => ['name' => 'Ann'], 'labels' => [['id' => 1]], 'title' => 'Task 1', 'url' => '/1'];
        $this->normalizeByHand(
            Task::class,
            fn ($task, $next) => $next($task) + ['url' => '/1', 'copy' => $task->budget],
        );
        $this->assertSame($expected, $this->shown($this->task(1)));

        $byHand = fn ($task) => ['title' => $task->title, 'url' => '/1', 'budget' => $task->budget];
        $this->normalizeByHand(Task::class, fn ($task, $next)
            => $byHand($task) + ['author' => $next($task->getAuthor()), 'labels' => $next($task->labels)]);
        $this->assertSame($expected, $this->shown($this->task(1)));

        $this->normalizeByHand(Task::class, fn ($task) => $byHand($task) + ['author' => ['email' => 'unfiltered']]);
        $this->assertSame(['title' => 'Task 1', 'url' => '/1'], $this->shown($this->task(1)));
    }

    public function testJsonSerializeIsFiltered()
    {
        $record = new class implements JsonSerializable {
            public function jsonSerialize(): array
            {
                return ['shown' => 1, 'secret' => 2];
            }
        };
        $this->boot(self::policy(['Card' => [self::allow('any', '*, !secret')]]));
        $this->assertSame(['secret' => 2, 'shown' => 1], $this->shown($record));
        $this->get('instance')->setSchema(self::policy(['class@anonymous' => [self::allow('any', '*, !secret')]]));
        $this->assertSame(['shown' => 1], $this->shown($record));
    }

    public function testAPolicyForEveryResourceConcernsOnlyEntities()
    {
        $this->boot(['accesscontrol' => [
            P::role('ROLE_ADMIN', ['*' => [self::allow('any', 'id', '*')]]),
            P::role('ROLE_SUSPENDED', ['*' => [self::ban('any', '*')]]),
        ]]);
        $answer = fn () => $this->shown((object) ['total' => 1, 'labels' => [new Label(1, 'red')]]);
        $this->assertSame(['labels' => [['id' => 1, 'name' => 'red']], 'total' => 1], $answer());
        $this->logIn(1, 'ROLE_ADMIN');
        $this->assertSame(['labels' => [['id' => 1]], 'total' => 1], $answer());
        $this->logIn(1, 'ROLE_SUSPENDED');
        $this->assertSame(['labels' => [], 'total' => 1], $answer());
    }

    public function testTheContextChoosesAnotherActionOrNone()
    {
        $policy = self::policy(['Label' => [self::allow('any', 'id'), self::allow('any', 'name', 'export')]]);
        [$label, $whole] = [new Label(1, 'red'), ['id' => 1, 'name' => 'red']];
        $this->boot($policy);
        $this->assertSame(['name' => 'red'], $this->shown($label, ['grant' => 'export']));
        $this->assertSame([], $this->shown([$label, $this->task(1)], ['grant' => 'print']));
        $this->assertSame($whole, $this->shown($label, ['grant' => false]));
        $this->assertSame($whole, $this->shown($label, ['messenger_serialization' => true]));
        $this->boot($policy, ['serializer' => false]);
        $this->assertSame([$whole, ['id' => 1]], [$this->shown($label), $this->shown($label, ['grant' => true])]);
    }

    public function testTheProfilersWrappersChangeNothing()
    {
        $this->boot(
            self::policy(['Task' => [self::allow(self::MINE, 'id, author')], 'Person' => [self::allow('any', 'name')]]),
            debug: true,
        );
        $this->assertSame([['author' => ['name' => 'Ann'], 'id' => 1]], $this->shown([$this->task(2), $this->task(1)]));
    }
}
