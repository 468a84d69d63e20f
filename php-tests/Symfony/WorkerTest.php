<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Symfony\Component\Messenger\Envelope;
use Symfony\Component\Messenger\EventListener\StopWorkerOnMessageLimitListener;
use Symfony\Component\Messenger\Worker;
use WeakReference;

/** One kernel that serves many requests or messages. */
final class WorkerTest extends TrackerCase
{
    private function page($person, $task)
    {
        return json_decode($this->request("/check/$person/read/$task")->getContent());
    }

    public function testEachRequestHasItsOwnUser()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]));
        $this->assertSame(
            [true, false, true, false],
            [$this->page(1, 1), $this->page(2, 1), $this->page(2, 2), $this->page(1, 2)],
        );
    }

    public function testANewPolicyCountsFromTheNextRequestAlsoForAClassThatWasSkipped()
    {
        $this->boot(self::policy(['Label' => [self::allow('any')]]));
        $this->get('voter')->rule = fn () => 1;
        $this->assertTrue($this->page(1, 1));
        foreach ([false, true, false] as $isGranted) {
            self::deploy(self::policy($isGranted ? [] : ['Task' => [self::ban('any')]]));
            $this->assertSame(!$isGranted, $this->isGranted('read', $this->task(1)), 'a check reads no file');
            $this->assertSame($isGranted, $this->page(1, 1));
        }
    }

    public function testARoleAddedInOneRequestIsGoneInTheNext()
    {
        $this->boot(self::policy([]));
        $this->assertFalse($this->page(1, 1));
        $this->get('instance')->assignToRole('ROLE_USER', ['resource' => 'Task', 'policies' => [self::allow('any')]]);
        $this->assertTrue($this->isGranted('read', $this->task(1)));
        $this->assertFalse($this->page(1, 1));
    }

    public function testABrokenPolicyFailsEveryRequestUntilItIsMended()
    {
        $this->boot($good = self::policy(['Task' => [self::allow('any')]]));
        $this->assertTrue($this->page(1, 1));
        self::deploy('{');
        $this->thrown(SchemaException::class, fn () => $this->page(1, 1));
        $this->thrown(SchemaException::class, fn () => $this->page(1, 1));
        self::deploy($good);
        $this->assertTrue($this->page(1, 1));
    }

    public function testEachMessageHasItsOwnUserAndThePolicyOfItsTime()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]));
        $this->get('voter')->rule = function () {
            self::deploy(self::policy(['Task' => [self::allow('any')]]));
            return 0;
        };
        foreach ([[1, 'read'], [2, 'read'], [2, 'deploy'], [2, 'read']] as [$person, $attribute]) {
            $this->get('jobs')->send(
                new Envelope((object) ['person' => $person, 'attribute' => $attribute, 'task' => 1]),
            );
        }
        $this->get('event_dispatcher')->addSubscriber(new StopWorkerOnMessageLimitListener(4));
        (new Worker(['jobs' => $this->get('jobs')], $this->get('bus'), $this->get('event_dispatcher')))->run();
        $this->assertSame([true, false, false, true], $this->get('check')->answers);
    }

    public function testNoStatementOutlivesItsRequestsDatabase()
    {
        $this->boot(self::policy(['Task' => [self::allow('SELECT 1 FROM labels')]]));
        $can = fn () => $this->get('instance')->can(['role' => 'ROLE_USER'], 'read', 'Task');
        $this->assertSame([true, true], [$can(), $this->isGranted('read', $task = $this->task(1))]);
        // On SQLite in memory, a new connection is another tenant's database.
        $this->entities->getConnection()->close();
        $this->entities->getConnection()->executeStatement('CREATE TABLE labels (id INT)');
        $this->assertFalse($this->isGranted('read', $task));
        $this->get('services_resetter')->reset();
        $this->assertFalse($can());
    }

    public function testNoServiceKeepsTheUser()
    {
        $this->boot(['accesscontrol' => [P::role('ROLE_USER', ['Task' => [self::allow(self::MINE, 'id')]])]]);
        $this->assertGrants([1, 3, 5, 7]);
        $this->assertSame([['id' => 1]], $this->get('output')->normalize([$this->task(1), $this->task(2)]));
        $user = WeakReference::create($this->get('tokens')->getToken()->getUser());
        $this->logIn(null);
        $this->entities->clear();
        gc_collect_cycles();
        $this->assertNull($user->get());
    }
}
