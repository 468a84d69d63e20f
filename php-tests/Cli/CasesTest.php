<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class CasesTest extends CommandTestCase
{
    private const READ = ['user' => 'ann', 'action' => 'read', 'resource' => 'Article', 'record' => 'own'];

    private function cases(...$cases)
    {
        return $this->file([
            'users' => ['ann' => P::USER],
            'records' => ['own' => ['id' => 1, 'authorId' => 7, 'secret' => 'x']],
            'context' => ['mfa' => true],
            'cases' => array_map(fn ($case) => $case + self::READ, $cases),
        ]);
    }

    public function testCasesThatHoldPass()
    {
        $policy = $this->member(P::allow(P::OWN . ' & $context.mfa = true', '*, !secret', 'read, update'));
        $this->assertSame("8 passed, 0 failed, 0 policies not reached\n", $this->text(0, 'test', $policy, $this->cases(
            ['allowed' => true],
            ['allowed' => true, 'fields' => ['authorId', 'id']],
            ['allowed' => true, 'visible' => ['authorId' => 7, 'id' => 1]],
            ['allowed' => false, 'record' => ['authorId' => 8]],
            ['allowed' => false, 'context' => ['mfa' => false]],
            ['allowed' => true, 'action' => 'update', 'changes' => ['id' => 2]],
            ['allowed' => false, 'action' => 'update', 'changes' => ['secret' => 2], 'refused' => ['secret']],
            ['allowed' => false, 'action' => 'update', 'changes' => ['authorId' => 8], 'refused' => []],
        ), '--strict'));
    }

    /** @dataProvider failures */
    #[DataProvider('failures')]
    public function testAFailureSaysWhatDiffers($case, $message)
    {
        $words = ['test', $this->member(P::allow(P::OWN, '*, !secret')), $this->cases($case)];
        $this->assertStringContainsString($message, $this->text(1, ...$words));
        $this->assertSame(1, $this->report(1, ...$words)['failed']);
    }

    public static function failures()
    {
        return [
            [['allowed' => false], "expected denied, but it is allowed\n  allowed by role `member`"],
            [['allowed' => true, 'record' => ['authorId' => 8]], '`$resource.authorId = $user.id` is false'],
            [['allowed' => true, 'fields' => ['id', 'secret']], 'unexpected `authorId`; missing `secret`'],
            [['allowed' => true, 'fields' => []], 'unexpected `id`, `authorId`'],
            [['allowed' => true, 'visible' => ['id' => '1', 'authorId' => 7]], 'but got {"id":1,"authorId":7}'],
            [['allowed' => false, 'changes' => ['secret' => 1], 'refused' => []], 'unexpected `secret`'],
            [['allowed' => false, 'user' => ['id' => 7]], 'no decision was made'],
        ];
    }

    /** @dataProvider badCases */
    #[DataProvider('badCases')]
    public function testACaseThatWouldCheckNothingIsRefused($case, $message)
    {
        $this->assertStringContainsString($message, $this->text(2, 'test', $this->member(), $this->cases($case)));
    }

    public static function badCases()
    {
        return [
            [['name' => 'first'], 'case 1, `first`: `allowed` is missing'],
            [['allowed' => 'false'], 'must be true or false'],
            [['allowed' => true, 'feilds' => []], 'did you mean `fields`?'],
            [['allowed' => true, 'fields' => null], 'must be a list of names'],
            [['allowed' => false, 'fields' => []], 'need `"allowed": true`'],
            [['allowed' => false, 'refused' => []], 'and `changes`'],
            [['allowed' => false, 'user' => 'anne'], 'unknown user `anne`; did you mean `ann`?'],
            [['allowed' => false, 'record' => [1]], '`record` must be an object'],
            [['allowed' => false, 'action' => ''], '`action` must be text'],
        ];
    }

    public static function unusableFiles()
    {
        return [
            ['{}', '`cases` is missing'],
            ['{"cases": []}', 'at least one case'],
            ['{"cases": [1]}', 'case 1 must be an object'],
            ['{"case": []}', 'did you mean `cases`?'],
            ['{"cases": [{"a": "\"}"}],' . "\n" . '"cases" : []}', ':2: the key `cases` is repeated'],
            ['', 'not valid JSON'],
        ];
    }

    /** @dataProvider unusableFiles */
    #[DataProvider('unusableFiles')]
    public function testAFileWithoutUsableCasesIsRefused($json, $message)
    {
        $this->assertStringContainsString($message, $this->text(2, 'test', $this->member(), $this->file($json)));
    }

    public function testBigIntegersKeepEveryDigit()
    {
        $case = '{"user": {"role": "member", "id": 18446744073709551614}, "action": "read", "resource": "Article", '
            . '"record": {"authorId": %s}, "allowed": %s}';
        $values = ['18446744073709551614', 'true', '18446744073709551615', 'false'];
        $cases = sprintf("{\"cases\": [$case, $case]}", ...$values);
        $this->assertSame(2, $this->report(0, 'test', $this->member(P::allow(P::OWN)), $this->file($cases))['passed']);
    }

    public function testPoliciesThatNoCaseReachedAreListedAndFailAStrictRun()
    {
        $policy = $this->member(P::ban('$resource.id = 2'), P::allow(P::OWN), P::allow(action: 'delete'));
        $words = ['test', $policy, $this->cases(['allowed' => true])];
        $this->assertStringContainsString('not reached: role `member`, resource `Article`', $this->text(0, ...$words));
        $this->assertSame([1, 3], array_column($this->report(1, ...[...$words, '--strict'])['unreached'], 'number'));
    }

    public function testADenialThatMayComeFromAMisspellingIsNoted()
    {
        $cases = $this->cases(['allowed' => false, 'user' => ['role' => 'membre'], 'resource' => 'Artcle']);
        $this->assertSame([
            'case 1: unknown role `membre`; did you mean `member`?',
            'case 1: no role has a policy for `read` on `Artcle`',
        ], $this->report(0, 'test', $this->member(P::allow()), $cases)['notes']);
    }
}
