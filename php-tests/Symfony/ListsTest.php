<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\ORM\Query;
use Doctrine\ORM\Query\QueryException;
use Doctrine\ORM\Tools\Pagination\{CursorPaginator, OffsetPaginator, Paginator, Window};
use Grant\InputException;
use PHPUnit\Framework\Attributes\DataProvider;
use Tracker\Entity\{Asset, Image, Label, Membership, Memo, Note, Project, SecretNote, Task};

final class ListsTest extends TrackerCase
{
    private const LABELLED = "SELECT 1 FROM task_label l JOIN labels ON labels.id = l.label_id
        WHERE l.task_id = \$resource.id AND labels.name IN ('green', 'what?', ':name', 'it''s')";

    private function restrict($query, ...$arguments)
    {
        return $this->get('authorizer')->restrict($query, ...$arguments);
    }

    private static function listed($query)
    {
        return self::ids($query->getQuery()->getResult());
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAListHasWhatTheVoterGrantsWhateverTheColumnsAreCalled($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        $cases = [
            'any' => range(1, 9),
            'none' => [],
            self::MINE => [1, 3, 5, 7],
            '$resource.author.id != $user.id' => [2, 4, 6, 8],
            '$resource.author = null' => [9],
            "\$resource.title = 'Task 2' | \$resource.title = 'task 4'" => [2],
            '$resource.status = done & $resource.budget > 30/i' => [6],
            '$resource.place.city = Bergen' => [3, 6],
            '$resource.project.id = 3/i' => [7, 8],
            self::LABELLED => [3, 7],
            'SELECT 1 FROM tasks WHERE tasks.id = $resource.id + 1 AND tasks.written_by = $user.id' => [2, 4, 6],
        ];
        foreach ($cases as $records => $ids) {
            $this->get('instance')->setSchema(self::policy(['Task' => [self::allow($records)]]));
            $this->assertGrants($ids);
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testNoConditionBeforeOrAfterWidensAList($isOnServer)
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]), isOnServer: $isOnServer);
        $query = $this->query()->where('t.id = :one')->orWhere('t.id = ?0')->setParameter('one', 1)->setParameter(0, 2);
        $this->restrict($query);
        $this->assertSame([1], self::listed($query));
        $this->assertSame(
            [1, 3],
            self::listed($query->andWhere('t.id > 0')->orWhere('t.id IN (:ids)')->setParameter('ids', [3, 4])),
        );
        $this->assertSame([1, 3, 5, 7], self::listed((clone $query)->orWhere('1 = 1')));
        $this->assertSame([1, 3, 5, 7], self::listed($this->restrict($this->query())->where('1 = 1')));
    }

    public function testTheSqlHasNoJoinThatTheQueryDidNotAskFor()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]));
        $inner = $this->restrict($this->entities->createQueryBuilder()->select('k.id')->from(Task::class, 'k'));
        $query = $this->restrict($this->query())->where("t.id = 2 OR t.id IN ($inner) AND t.id < 7");
        array_map($query->getParameters()->add(...), $inner->getParameters()->toArray());
        $this->assertStringNotContainsString('JOIN', $query->getQuery()->getSQL());
        $this->assertSame([1, 3, 5], self::listed($query));

        $withOwnWalkers = $query->getQuery()->setHint(Query::HINT_CUSTOM_TREE_WALKERS, []);
        $this->assertStringContainsString('JOIN', $withOwnWalkers->getSQL());
        $this->assertSame([1, 3, 5], self::ids($withOwnWalkers->getResult()));
        $this->assertSame(9, $this->query()->resetDQLPart('orderBy')->delete()->getQuery()->execute());
    }

    public function testAQueryThatHasLostThePolicyDoesNotRun()
    {
        $this->boot(self::policy(['Task' => [self::allow('none')]]));
        $losses = [
            fn ($query) => $query->resetDQLPart('join'),
            fn ($query) => $query->resetDQLPart('orderBy')->delete(),
            fn ($query) => $query->resetDQLPart('orderBy')->update()->set('t.budget', '0'),
        ];
        foreach ($losses as $lose) {
            $this->thrown(
                QueryException::class,
                fn () => $lose($this->restrict($this->query()))->getQuery()->execute(),
            );
        }
        $this->thrown(InputException::class, fn () => $this->restrict($this->query()->delete()), 'SELECT');
        $this->assertSame([9, 10], [count(self::listed($this->query())), $this->task(1)->budget]);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testThePaginatorCountsAndPagesAFetchJoin($isOnServer)
    {
        $this->boot(
            self::policy(['Task' => [self::allow(self::MINE . ' | $resource.status = done')]]),
            isOnServer: $isOnServer,
        );
        foreach ([[true, null], [true, true], [true, false]] as [$isFetchJoin, $hasOutputWalkers]) {
            $query = $this->query()->addSelect('l', 'a')->leftJoin('t.labels', 'l', 'WITH', 'l.id < :most');
            $this->restrict($query)->join('t.author', 'a')->orWhere('t.budget > :least')->orderBy('t.budget', 'DESC');
            $query->setParameter('least', 10)->setParameter('most', 9)->setFirstResult(1)->setMaxResults(3);
            $page = (new Paginator($query, $isFetchJoin))->setUseOutputWalkers($hasOutputWalkers);
            $this->assertSame([4, [6, 5, 3]], [count($page), self::ids($page)]);
            $this->assertSame([2, 1, 3], array_map(fn ($task) => count($task->labels), [...$page]));
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testTheOffsetAndCursorPaginatorsPageTheGrantedRows($isOnServer)
    {
        class_exists(CursorPaginator::class) || $this->markTestSkipped('They are new in Doctrine ORM 3.7.');
        $this->boot(self::policy(['Task' => [self::allow(self::MINE, 'id')]]), isOnServer: $isOnServer);
        $query = $this->restrict($this->query()->addSelect('l')->leftJoin('t.labels', 'l'))->orWhere('t.id > 0');
        foreach ([null, true, false] as $hasOutputWalkers) {
            $page = (new OffsetPaginator(useOutputWalkers: $hasOutputWalkers))->paginate($query, new Window(1, 2));
            $this->assertSame([4, [3, 5]], [$page->getTotalCount(), self::ids($page)]);
            $cursor = new CursorPaginator(3, useOutputWalkers: $hasOutputWalkers);
            $page = $cursor->paginate($query, $cursor->paginate($query)->getNextCursorAsString());
            $this->assertSame([4, [['id' => 7]]], [$page->getTotalCount(), $this->get('output')->normalize($page)]);
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testCountsGroupsAndSubqueriesSeeOnlyGrantedRows($isOnServer)
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]), isOnServer: $isOnServer);
        $tasks = fn ($select) => $this->restrict($this->query()->resetDQLPart('orderBy')->select($select));
        $this->assertEquals(4, $tasks('COUNT(t)')->getQuery()->getSingleScalarResult());
        $sums = $tasks(
            'SUM(t.budget)',
        )->groupBy('t.project')->orderBy('t.project')->getQuery()->getSingleColumnResult();
        $this->assertEquals([40, 50, 70], $sums);
        $this->assertSame([1, 3, 5, 7], self::ids($this->restrict($this->query())->getQuery()->toIterable()));

        $inner = $tasks('IDENTITY(t.project)')->where('t.id IN (2, 5)');
        $outer = $this->entities->createQueryBuilder()->select('p')->from(
            Project::class,
            'p',
        )->where("p.id IN ($inner)");
        $this->assertSame([2], self::listed($outer->setParameters($inner->getParameters())));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAJoinedEntityIsRestrictedByItsAlias($isOnServer)
    {
        $grants = ['Task' => [self::allow(self::MINE)], 'Project' => [self::allow('$resource.public = false')]];
        $this->boot(self::policy($grants), isOnServer: $isOnServer);
        $query = $this->query(Project::class)->addSelect('k')->leftJoin('t.tasks', 'k', 'WITH', 'k.id = 2 OR k.id < 4');
        $this->restrict($this->restrict($query), alias: 'k')->orWhere('1 = 1')->addOrderBy('k.id');
        $tasks = array_map(fn ($project) => self::ids($project->tasks), $query->getQuery()->getResult());
        $this->assertSame([[1, 3], []], $tasks);

        $second = $this->query(Label::class)->from(Task::class, 'k')->andWhere('k.id = t.id');
        $this->assertSame([1, 3], self::listed($this->restrict($second, alias: 'k')));
        $this->thrown(InputException::class, fn () => $this->restrict($this->query(), alias: 'x'), '`x`', '`t`');
    }

    public function testTwoActionsBothHold()
    {
        $this->boot(
            self::policy([
                'Task' => [self::allow(self::MINE), self::allow('$resource.status = open', action: 'update')],
            ]),
        );
        $this->assertSame([1, 5, 7], self::listed($this->restrict($this->restrict($this->query(), 'view'), 'edit')));
        $this->assertSame([], self::listed($this->restrict($this->query(), 'archive')), 'what no policy grants');
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testUsersShareTheQueryCacheButNotTheirValues($isOnServer)
    {
        $records = self::MINE . ' | $resource.title = $user.name';
        $this->boot(self::policy(['Task' => [self::allow($records)]]), isOnServer: $isOnServer);
        $cached = fn () => count($this->entities->getConfiguration()->getQueryCache()->getValues());
        $this->assertSame([1, 3, 5, 7], self::listed($this->restrict($this->query())));
        $before = $cached();
        $this->logIn(2)->getUser()->setName("x') OR 1 = 1 -- ");
        $this->assertSame([2, 4, 6, 8], self::listed($query = $this->restrict($this->query())));
        $this->assertSame($before, $cached());
        $this->assertStringNotContainsString("x'", $query->getDQL() . $query->getQuery()->getSQL());
        $this->logIn(1, 'ROLE_OTHER');
        $this->assertSame([], self::listed($this->restrict($this->query())));
    }

    public function testDqlCannotCarrySqlOfItsOwn()
    {
        $this->boot(self::policy(['Task' => [self::allow('any')]]));
        $query = $this->restrict($this->query())->where("GRANT_WHERE(t, '(2 = 2)') = 1");
        $this->thrown(InputException::class, fn () => self::listed($query), 'restrict()');
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testEachSubclassInAListIsHeldToItsOwnPolicies($isOnServer)
    {
        $own = '$resource.ownerId = $user.id';
        $this->boot(self::policy([
            'Note' => [self::allow('any')],
            'SecretNote' => [self::allow($own)],
            'Asset' => [self::ban('$resource.ownerId = 2/i'), self::allow('any')],
            'Image' => [self::allow('$resource.pixelWidth < 500/i & $resource.id > 0/i')],
        ]), isOnServer: $isOnServer);
        $this->assertGrants([1, 2, 3, 4], Note::class);
        $this->assertGrants([3], Memo::class);
        $this->assertGrants([4], SecretNote::class);
        $this->assertGrants([1, 3], Asset::class);
        $this->assertGrants([3], Image::class);
        $this->assertCount(2, new Paginator($this->restrict($this->query(Asset::class))));
    }

    public function testAnEntityMayHaveACompositeKeyOfAssociations()
    {
        $this->boot(self::policy(['Membership' => [self::allow('$resource.person.id = $user.id')]]));
        $query = $this->restrict($this->query(Membership::class)->resetDQLPart('orderBy'));
        $this->assertSame(['manager'], array_column($query->getQuery()->getResult(), 'role'));
    }

    public function testAListThatCouldNotBeExactIsRefusedWithTheRemedy()
    {
        $this->boot(self::policy(['Task' => [self::ban('$resource.code = ab'), self::allow('any')]]));
        $this->thrown(
            InputException::class,
            fn () => $this->restrict($this->query()),
            '`reversed`',
            "['code' => 'code']",
        );
        $this->assertCount(9, self::listed($this->restrict($this->query(), columns: ['code' => 'code'])));

        $this->get('instance')->setSchema(self::policy(['Task' => [self::allow('$resource.project.public = true')]]));
        $this->thrown(InputException::class, fn () => $this->restrict($this->query()), '`project`', 'grant:install');
    }
}
