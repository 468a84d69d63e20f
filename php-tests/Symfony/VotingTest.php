<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use Symfony\Component\DependencyInjection\Exception\InvalidArgumentException;
use Tracker\Entity\{Label, Task};

final class VotingTest extends TrackerCase
{
    public static function strategies()
    {
        return ['affirmative' => ['affirmative'], 'consensus' => ['consensus'], 'priority' => ['priority']];
    }

    public function testTheVoterTakesActionsRolesAndTheGuestFromTheConfiguration()
    {
        $this->boot(['accesscontrol' => [
            P::role('visitor', ['Job' => [self::allow('$resource.status = done')]]),
            P::role('ROLE_ADMIN', ['Job' => [self::allow('any', action: 'mark-done')]]),
        ]], [
            'actions' => ['view' => 'read', 'set-done' => 'mark-done'],
            'resources' => [Task::class => 'Job'],
            'guest_role' => 'visitor',
        ]);
        $this->assertFalse($this->isGranted('set-done', $this->task(1)));
        $this->logIn(1, 'ROLE_OWNER');
        $this->assertTrue($this->isGranted('set-done', $this->task(1)));
        $this->logIn(null);
        $this->assertGrants([3, 6], attribute: 'view');
    }

    /** @dataProvider strategies */
    #[DataProvider('strategies')]
    public function testNoOtherVoterOutvotesADenial($strategy)
    {
        $security = ['security' => ['access_decision_manager' => ['strategy' => $strategy]]];
        $this->boot(
            self::policy(['Task' => [self::allow(self::MINE)]]),
            files: ['packages/security.yaml' => $security],
        );
        $this->get('voter')->rule = fn () => 1;
        $this->assertGrants([1, 3, 5, 7]);
        $this->assertTrue($this->isGranted('archive', $this->task(2)), 'what Grant does not govern');
        $this->assertTrue($this->isGranted('read', new Label(9, 'new')));
    }

    public function testADenialThatAnotherVoterAskedForIsNotThatOfItsOwnQuestion()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]));
        $this->get('voter')->rule = fn ($attribute)
            => $attribute === 'report' && !$this->isGranted('read', $this->task(2)) ? 1 : 0;
        $this->assertTrue($this->isGranted('report', new Label(9, 'new')));
        $this->assertTrue($this->isGranted('ROLE_USER'));
        $this->assertFalse($this->isGranted('other'));
    }

    public function testThePolicysSqlRunsOnTheEntitysConnectionInsideItsTransaction()
    {
        $this->boot(self::policy(['Task' => [self::QUOTA]]), isOnServer: true);
        $this->assertTrue($this->isGranted('create', Task::class));
        $this->entities->getConnection()->close();
        $this->entities->beginTransaction();
        $this->entities->getConnection()->executeStatement('UPDATE tasks SET written_by = 1');
        $this->assertFalse($this->isGranted('create', Task::class));
        $this->assertFalse($this->get('instance')->can(['id' => 1, 'role' => 'ROLE_USER'], 'create', 'Task'));
        $this->entities->rollback();
    }

    public function testAConfiguredConnectionComesBeforeTheEntitys()
    {
        $this->boot(
            self::policy(['Task' => [self::allow('SELECT 1 FROM rights WHERE id = $resource.id')]]),
            ['connection' => 'other'],
        );
        $this->get('doctrine')->getConnection('other')->executeStatement('CREATE TABLE rights AS SELECT 2 AS id');
        $this->assertSame(
            [false, true],
            [$this->isGranted('read', $this->task(1)), $this->isGranted('read', $this->task(2))],
        );
    }

    public function testTheContextComesFromItsServiceForVotesAndLists()
    {
        $this->boot(
            self::policy(['Task' => [self::allow('$resource.place.city = $context.city')]]),
            ['context' => 'context'],
        );
        $this->assertGrants([]);
        $this->get('tokens')->getToken()->setAttribute('city', 'Bergen');
        $this->assertGrants([3, 6]);
    }

    public function testAMissingPolicyIsAnErrorOnceTheBundleIsConfigured()
    {
        $this->boot(null, null);
        $this->assertSame([true, false], [$this->isGranted('ROLE_USER'), $this->isGranted('read', $this->task(1))]);
        $this->boot(null);
        $this->thrown(SchemaException::class, fn () => $this->isGranted('read', $this->task(1)), 'policy.json');
    }

    public function testAMistakeInTheConfigurationIsNamed()
    {
        $policy = self::policy([]);
        $this->thrown(
            InvalidArgumentException::class,
            fn () => $this->boot($policy, ['connection' => 'nowhere']),
            '`nowhere`',
        );
        $this->thrown(\Exception::class, fn () => $this->boot($policy, ['observe' => 'Task']), 'a list of resources');
        $byHand = ['services.yaml' => ['services' => ['Grant' => ['class' => 'Grant']]]];
        $this->thrown(InvalidArgumentException::class, fn () => $this->boot($policy, files: $byHand), 'services.yaml');
    }
}
