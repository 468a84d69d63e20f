<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;

final class ExplainTest extends CommandTestCase
{
    private const USER = '{"id": 7, "role": "member"}';

    public function testAGrantShowsItsPolicyAndWhatIsVisible()
    {
        $record = '@' . $this->file(['authorId' => 7, 'secret' => 1]);
        $words = ['explain', $this->member(P::allow(P::OWN, '*, !secret')), self::USER, 'read', 'Article', $record];
        $this->assertStringEndsWith("fields: *, !secret\nvisible: {\"authorId\":7}\n", $this->text(0, ...$words));
        $report = $this->report(0, ...$words);
        $this->assertSame([1, ['authorId' => 7]], [$report['decision']['policy']['number'], $report['visible']]);
    }

    public function testADenialFailsAndNamesItsCause()
    {
        $words = ['explain', $this->member(P::allow(P::OWN)), self::USER, 'read', 'Article', '{"authorID": 7}'];
        $this->assertStringContainsString('`authorID`', $this->text(1, ...$words));
    }

    public function testARoleStandsForAUserAndContextIsRead()
    {
        $words = ['explain', $this->member(P::allow('$context.mfa = true')), 'member', 'read', 'Article'];
        $this->report(0, ...[...$words, '--context', '{"mfa": true}']);
        $this->report(1, ...$words);
    }

    public function testChangesAreAuthorized()
    {
        $policy = $this->member(P::allow(P::OWN, 'title, authorId', 'update'));
        $words = ['explain', $policy, self::USER, 'update', 'Article', '{"authorId": 7}', '--changes'];
        $this->report(0, ...[...$words, '{"title": "New"}']);
        $this->assertSame(['id'], $this->report(1, ...[...$words, '{"id": 1}'])['refused']);
        $this->assertStringContainsString('after not met', $this->text(1, ...[...$words, '{"authorId": 8}']));
    }

    public function testAnUnusableQuestionIsNoDenial()
    {
        $policy = $this->member(P::allow('SELECT 1'));
        foreach (['{"id":' => 'not valid JSON', '["member"]' => 'a JSON object', '{}' => 'role'] as $user => $cause) {
            $this->assertStringContainsString($cause, $this->text(2, 'explain', $policy, $user, 'read', 'Article'));
        }
        $words = ['explain', $policy, 'member', 'read', 'Article'];
        $this->assertStringContainsString('connection', $this->text(2, ...$words));
        $this->text(0, '--dsn=sqlite::memory:', ...$words);
    }
}
