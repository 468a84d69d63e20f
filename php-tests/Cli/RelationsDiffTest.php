<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class RelationsDiffTest extends CommandTestCase
{
    /** The tracker with values set at some paths; null removes one. */
    private function tracker($edits = [])
    {
        $policy = Tracker::policy();
        foreach ($edits as $path => $value) {
            [$steps, $target] = [explode('/', $path), null];
            $last = array_pop($steps);
            $target = &$policy;
            foreach ($steps as $step) {
                $target = &$target[$step];
            }
            $target = array_filter(array_replace($target, [$last => $value]), fn ($each) => $each !== null);
            unset($target);
        }
        return $this->file($policy);
    }

    /** Each gain as `role action resource kind`. */
    private function gains($old, $new)
    {
        [$code, $output] = $this->grant('diff', $old, $new, '--format=json');
        $gains = [];
        foreach (json_decode($output, true)['changes'] ?? $this->fail($output) as $change) {
            foreach ($change['gains'] as $gain) {
                $gains[] = "{$change['role']} {$change['action']} {$change['resource']} {$gain['kind']}";
            }
        }
        $this->assertSame($gains === [] ? 0 : 1, $code, $output);
        return array_values(array_unique($gains));
    }

    /** @dataProvider edits */
    #[DataProvider('edits')]
    public function testAnEditGainsWhereItWidensAndItsUndoingOnlyWhereThatDoes($edits, $gains, $gainsOfUndoing)
    {
        [$old, $new] = [$this->tracker(), $this->tracker($edits)];
        $this->assertSame([$gains, $gainsOfUndoing], [$this->gains($old, $new), $this->gains($new, $old)]);
    }

    public static function edits()
    {
        $comments = 'member read Comment records';
        $labelled = [$comments, 'member read Task records'];
        $held = [$comments, 'viewer read Task held', 'viewer update Task held'];
        $definition = 'define/labelled($name)';
        $labels = 'resources/Task/relations/labels';
        return [
            'deleted projects pass roles down' => [['resources/Project/only' => null], $held, []],
            'a tenant rule on the parent' => [['require/Project' => '$resource.tenant = $user.tenant'], [], $held],
            'a rule on the parent for one action' => [['require/Project' => ['delete' => 'none']], [], []],
            'other holders' => [['resources/Project/roles' => '$user.projects'], $held, $held],
            'another parent' => [
                ['resources/Task/relations/project/by' => 'old_project_id'],
                [...$held, 'viewer update Task after'],
                [...$held, 'viewer update Task after'],
            ],
            'no parent' => [
                ['resources/Task/within' => null],
                [],
                [$comments, 'viewer read Task records', 'viewer update Task records'],
            ],
            'a role that users can have' => [
                ['accesscontrol/2' => P::role('guest')],
                ['guest read Task held', 'guest update Task held', $comments],
                [],
            ],
            'require for fewer actions' => [
                ['require/Task' => ['delete' => '$resource.isLocked = false']],
                ['viewer update Task require'],
                [],
            ],
            'another column' => [
                ['resources/Task/columns/isLocked' => 'closed'],
                ['viewer update Task require'],
                ['viewer update Task require'],
            ],
            'a renamed variable' => [[$definition => 'some($it in $resource.labels, $name = $it.name)'], [], []],
            'a wider body'
                => [[$definition => 'some($l in $resource.labels, $l.name = $name | $l.x = 1)'], $labelled, []],
            'fewer links' => [["$labels/if" => ['active' => true]], [], $labelled],
            'fewer labels' => [['resources/Label/only' => ['hidden' => 0]], [], $labelled],
            'swapped ends' => [["$labels/by" => 'label_id', "$labels/to" => 'task_id'], $labelled, $labelled],
            'a sub-object less' => [
                ['resources/Task/relations/comments' => null],
                ['viewer read Task fields', 'viewer update Task fields'],
                [],
            ],
            'a message' => [['accesscontrol/0/grant/0/policies/0/message' => 'Ask for the label.'], [], []],
        ];
    }

    public function testARoleThatLosesItsOnIsHeldEverywhere()
    {
        $text = $this->text(1, 'diff', $this->tracker(), $this->tracker(['accesscontrol/1/on' => null]));
        $this->assertStringContainsString("role `viewer`, on\n    old: Project\n    new: (absent)", $text);
        $this->assertStringContainsString("+ held: the role on every record, as a user's own", $text);
    }

    public function testWhatWasEditedOutsideThePoliciesIsShown()
    {
        $report = $this->report(1, 'diff', $this->tracker(), $this->tracker(['resources/Project/only' => null]));
        $edit = ['place' => 'resources, `Project`, only', 'old' => 'deleted_at = null', 'new' => null];
        $this->assertSame([$edit], $report['edits']);
    }

    public function testANarrowerParentIsAGainWhereItsChildrenFallThroughToMoreFields()
    {
        $base = ['accesscontrol/0/grant/1/policies' => [P::allow('can(read, $resource.task)', 'id'), P::allow()]];
        $narrower = $this->tracker($base + ['resources/Label/only' => ['hidden' => 0]]);
        $this->assertSame(['member read Comment fields'], $this->gains($this->tracker($base), $narrower));
    }

    public function testHidingRowsFromABanLiftsIt()
    {
        $base = ['accesscontrol/0/grant/0/policies' => [P::ban('labelled(secret)'), P::allow()]];
        $hiding = $this->tracker($base + ['resources/Label/only' => ['hidden' => 0]]);
        $this->assertContains('member read Task ban', $this->gains($this->tracker($base), $hiding));
        $this->assertSame([], $this->gains($hiding, $this->tracker($base)));
    }

    public function testAnActionThatOnlyTheParentNamesReachesTheChildThroughAction()
    {
        $base = ['accesscontrol/0/grant/1/policies/0' => P::allow('can($action, $resource.task)', '*', '*')];
        $wider = $this->tracker($base + ['accesscontrol/0/grant/0/policies/0/action' => 'read, pin']);
        $gains = $this->gains($this->tracker($base), $wider);
        $this->assertSame(['member * Comment records', 'member pin Task records'], $gains);
    }

    public function testInheritingAPolicyInPlaceOfItsCopyLetsRecordsMoveBetweenTheRoles()
    {
        $viewer = Tracker::policy()['accesscontrol'][1];
        $copy = $this->tracker(['accesscontrol/2' => ['role' => 'keeper'] + $viewer]);
        $heir = $this->tracker(['accesscontrol/2' => ['role' => 'keeper', 'on' => 'Project', 'inherits' => 'viewer']]);
        $this->assertSame(['keeper update Task after', 'viewer update Task after'], $this->gains($copy, $heir));
    }

    public function testARoleOnRecordsGainsOnASubclassThatOnlyItsParentDeclares()
    {
        $with = fn ($fields) => $this->tracker([
            'accesscontrol/1/grant/1' => ['resource' => 'Bug', 'policies' => [P::allow('any', $fields)]],
        ]);
        $this->assertStringContainsString(
            '`viewer` grants more on it',
            $this->text(1, 'diff', $with('id'), $with('*')),
        );
        $this->text(0, 'diff', $with('id, title'), $with('id'));
    }
}
