<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Symfony\Component\Security\Core\Authorization\AccessDecision;

final class ProfilerTest extends TrackerCase
{
    private const WHY = '`$resource.author.id = $user.id` is false';

    private function panels()
    {
        $token = $this->request('/check/1/read/2')->headers->get('X-Debug-Token');
        $panel = fn ($name) => html_entity_decode($this->request("/_profiler/$token?panel=$name")->getContent());
        return [$panel('grant'), $panel('security')];
    }

    public function testThePanelsSayWhyAVoteWasDenied()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]), debug: true);
        [$grant, $security] = $this->panels();
        $this->assertStringContainsString(self::WHY, $grant);
        $this->assertStringContainsString('GrantVoter', $security);
        $this->assertSame(class_exists(AccessDecision::class), str_contains($security, self::WHY));
        $this->assertSame(1, substr_count($this->panels()[0], '>denied<'), 'the next request starts afresh');
    }

    public function testThePanelShowsADisagreementAndTheSecurityPanelKeepsItsLog()
    {
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]), ['observe' => true], debug: true);
        $this->get('voter')->rule = fn () => 1;
        [$grant, $security] = $this->panels();
        $this->assertStringContainsString('would deny', $grant);
        $this->assertStringContainsString('OwnVoter', $security);
    }

    public function testWithoutDebuggingNoPolicyTextReachesTheDenialsMessage()
    {
        class_exists(AccessDecision::class) || $this->markTestSkipped('votes have reasons from Symfony 7.3');
        $this->boot(self::policy(['Task' => [self::allow(self::MINE)]]));
        $this->get('security')->isGranted('read', $this->task(2), $decision = new AccessDecision());
        $this->assertSame('Access Denied.', $decision->getMessage());
    }
}
