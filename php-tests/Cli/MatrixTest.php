<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use DOMDocument;
use DOMXPath;
use Grant\Tests\Support\Policies as P;

final class MatrixTest extends CommandTestCase
{
    private function blog()
    {
        return $this->file(['require' => ['Article' => '$resource.blog = $user.blog'], 'accesscontrol' => [
            P::role('guest', ['Article' => [P::allow('$resource.public = true', 'id')]]),
            P::role('author', ['Article' => [P::allow(P::OWN), P::limited(5, '$user.posts', '*', 'create')]], 'guest'),
            P::role('admin', ['Article' => [P::ban('$resource.sealed = true')], '*' => [P::allow(action: '*')]]),
            P::role('muted', ['*' => [P::ban(action: 'create'), P::ban(P::OWN)]]),
        ]]);
    }

    public function testRolesOnRecordsRequireByActionAndDeclarationsAreShown()
    {
        $policy = Tracker::policy();
        $policy['accesscontrol'][0]['grant'][0]['policies'][0]['message'] = 'Not open.';
        $report = $this->report(0, 'matrix', $file = $this->file($policy));
        $entries = array_filter($report['entries'], fn ($entry) => $entry['access'] !== 'no');
        $this->assertSame([
            ['member', 'read', 'Comment', 'some', []],
            ['member', 'read', 'Task', 'some', []],
            ['viewer', 'read', 'Task', 'held', []],
            ['viewer', 'update', 'Task', 'held', ['$resource.isLocked = false']],
        ], array_map(fn ($entry) => array_slice(array_values($entry), 0, 5), array_values($entries)));
        $this->assertSame([['Project']], array_column($report['roles'], 'on'));
        $this->assertSame(array_keys(Tracker::RESOURCES), array_column($report['resources'], 'name'));
        $text = stripslashes($this->text(0, 'matrix', $file, '--format=markdown'));
        $parts = [
            '| viewer |  | Project |',
            '| labelled($name) | some($l in',
            'Relations lead only to rows with: deleted_at = null',
            'Roles on its records: SELECT project_id, role FROM members WHERE user_id = $user.id',
            'Required before any policy for update: $resource.isLocked = false',
            '| labels | many Label through label_task by task_id to label_id |',
            '| task | one Task by on_id if on_type = "Task" |',
            'message: "Not open."',
        ];
        array_map(fn ($part) => $this->assertStringContainsString($part, $text), $parts);
    }

    public function testARoleOnRecordsCoversOnlyWhatIsWithinThemAlsoUnderTheStar()
    {
        $policy = Tracker::policy();
        $policy['accesscontrol'][1]['grant'][0]['resource'] = '*';
        $entries = $this->report(0, 'matrix', $this->file($policy))['entries'];
        $held = array_filter($entries, fn ($entry) => $entry['role'] === 'viewer' && $entry['access'] !== 'no');
        $this->assertSame(['Project', 'Task'], array_values(array_unique(array_column($held, 'resource'))));
    }

    public function testEveryRoleIsRatedForEveryActionWithWildcardsResolved()
    {
        $access = [];
        foreach ($this->report(0, 'matrix', $this->blog())['entries'] as $entry) {
            $access[$entry['resource']][$entry['role']][$entry['action']] = $entry['access'];
        }
        $this->assertSame([
            'guest' => ['create' => 'no', 'read' => 'some', '*' => 'no'],
            'author' => ['create' => 'some', 'read' => 'some', '*' => 'no'],
            'admin' => ['create' => 'all', 'read' => 'some, bans some', '*' => 'all'],
            'muted' => ['create' => 'banned', 'read' => 'no, bans some', '*' => 'no'],
        ], $access['Article']);
        $this->assertSame(['create' => 'all', 'read' => 'all', '*' => 'all'], $access['*']['admin']);
    }

    public function testTheTablesShowOrderSourceLimitsAndRequirements()
    {
        $text = $this->text(0, 'matrix', $this->blog());
        $this->assertMatchesRegularExpression('/^author +read +2 +grant +\$resource.public.* role guest/m', $text);
        $this->assertMatchesRegularExpression('/^admin +read +1 +ban /m', $text);
        $this->assertStringContainsString('limit 5: $user.posts', $text);
        $this->assertStringContainsString('Required before any policy: $resource.blog = $user.blog', $text);
    }

    public function testALongConditionIsWrappedAndLosesNothing()
    {
        $text = $this->text(0, 'matrix', $this->member(P::allow('$user.a = ' . str_repeat('é', 300))));
        $this->assertSame(300, substr_count($text, 'é'));
        $this->assertLessThanOrEqual(120, max(array_map(mb_strwidth(...), explode("\n", $text))));
    }

    public function testNumbersAsNamesAndAnEmptyPolicyAreShown()
    {
        $resource = ['resource' => '404', 'policies' => [P::allow('any', '1', '2')]];
        $policy = $this->file(['accesscontrol' => [['role' => '0', 'grant' => [$resource]]]]);
        $entry = $this->report(0, 'matrix', $policy)['entries'][0];
        $this->assertSame(['0', '2', '404', 'all'], array_slice(array_values($entry), 0, 4));
        $this->assertStringContainsString('Resource 404', $this->text(0, 'matrix', $policy));
        $this->assertStringContainsString('Roles', $this->text(0, 'matrix', $this->file(['accesscontrol' => []])));
    }

    public function testMarkupInAPolicyStaysTextInHtml()
    {
        $odd = '</td><script>x()</script><img src="x" onerror="x()">&lt;';
        $policy = $this->file(['require' => [$odd => "\$user.a = '$odd'"], 'accesscontrol' => [
            P::role($odd, [$odd => [P::allow("\$user.a = '$odd'", [$odd])]], "$odd."),
        ]]);
        $page = new DOMDocument();
        $page->loadHTML($this->text(0, 'matrix', $policy, '--format=html'), LIBXML_NOERROR);
        $find = (new DOMXPath($page))->query(...);
        $this->assertCount(0, $find('//script | //img | //link | //*[@src] | //a[not(starts-with(@href, "#"))]'));
        $this->assertSame($odd, $find('//tbody//th')[0]->textContent);
        $this->assertSame("\$user.a = '$odd'", $find('//code')[0]->textContent);
    }

    public function testMarkupInAPolicyStaysTextInMarkdown()
    {
        $policy = $this->file(['accesscontrol' => [P::role("a|b\n<i>*c*[d](e)`f`\\")]]);
        $this->assertStringContainsString(
            "\n" . '| a\|b\\\\n&lt;i&gt;\*c\*\[d\](e)\`f\`\\\\ |  |' . "\n",
            $this->text(0, 'matrix', $policy, '--format=markdown'),
        );
    }
}
