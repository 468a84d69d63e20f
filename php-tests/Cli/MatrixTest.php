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
