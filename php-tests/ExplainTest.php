<?php

declare(strict_types=1);

namespace Grant\Tests;

use DomainException;
use Grant\DeniedException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class ExplainTest extends TestCase
{
    use Throws;

    public static function reasons()
    {
        return [
            [P::allow('$resource.ownerId = $user.id'), '`ownerId` is missing; the record has `ownerID`'],
            [P::allow('$resource.by.nmae = x'),     '`nmae` of `$resource.by.nmae` is missing; the record has `name`'],
            [P::allow('$context.tenant = 1'),       'withContext'],
            [P::allow('$resource.empty = 1'),       '`$resource.empty` is null'],
            [P::allow('$resource.by.name = $user.id'), 'text cannot be compared with a number'],
            [P::allow('$user.id not in (7, 8)'),    '`$user.id not in (7, 8)` is false'],
            [P::allow('!($user.id = 7)'),           '`$user.id = 7` is true'],
            [P::allow('none'),                      'matches no record'],
            [P::limited(5, 'SELECT 5'),             'at 5 of 5'],
            [P::limited(5, '$user.id'),             'at 7 of 5'],
            [P::ban('$resource.locked = true'),     'banned by role `member`'],
            [P::ban('none'),                        'no policy'],
            [P::allow('any', '*', 'update'),        'no policy that lets it read `Article`'],
        ];
    }

    /** @dataProvider reasons */
    #[DataProvider('reasons')]
    public function testADenialNamesItsReason($policy, $reason)
    {
        $record = ['ownerID' => 7, 'by' => (object) ['name' => 'Ann'], 'empty' => null];
        $decision = P::member([$policy], new PDO('sqlite::memory:'))->explain(P::USER, 'read', 'Article', $record);
        $this->assertFalse($decision->allowed);
        $this->assertStringContainsString($reason, $decision->message);
    }

    public function testAnUnknownRoleAndRequireAreNamed()
    {
        $grant = P::load([P::role('member', ['Article' => [P::allow()]])], null, ['*' => '$user.id = 1']);
        $message = fn ($user) => $grant->explain($user, 'read', 'Article')->message;
        $this->assertSame('denied: the role `Member` is unknown (did you mean `member`?)', $message([
            'role' => 'Member',
        ]));
        $this->assertSame('denied: `require` is not met: `$user.id = 1` is false', $message(P::USER));
        $this->assertSame('denied: the user has no role', $message(['roles' => []]));
    }

    public function testADecisionListsEachPolicyTriedWithThePartThatFailed()
    {
        $grant = P::load([
            P::role('member', ['Article' => [P::allow('($user.id = 1 | $user.id = 7) & SELECT 0')]], 'guest'),
            P::role('guest', ['Article' => [P::allow('any', 'id, by^User')]]),
        ], new PDO('sqlite::memory:'));
        $decision = $grant->explain(P::USER, 'read', 'Article');
        $this->assertSame([true, 'guest', 1, ['id', 'by']], [
            $decision->allowed,
            $decision->policy['role'],
            $decision->policy['line'],
            $decision->fields,
        ]);
        $this->assertSame(
            ['not matched' => 'SELECT 0', 'granted' => null],
            array_column($decision->tried, 'part', 'outcome'),
        );
        $this->assertSame(get_object_vars($decision), json_decode(json_encode($decision), true));
        $this->assertStringMatchesFormat(
            "allowed by role `guest`%s\n  role `member`%s: not matched: %s\n%s: granted",
            (string) $decision,
        );
    }

    public function testTheListenerHearsEachDecisionOnceAndNoValue()
    {
        $heard = [];
        $policies = [
            P::limited(5, '$resource.n', 'by^Article'),
            P::allow('SELECT 1 WHERE 1 = $resource.n', 'by^Article'),
        ];
        $grant = P::member($policies, new PDO('sqlite::memory:'))
            ->onDecision(function ($decision) use (&$heard) {
                $heard[] = $decision;
            })
            ->withContext([]);
        $permission = $grant->mayAccess('member', 'read', 'Article');
        [$yes, $no] = [['n' => 1, 'by' => ['n' => 'sesame']], ['n' => 987654]];
        $grant->can(P::USER, 'read', 'Article', $no);
        $grant->access(P::USER, $permission, $yes);
        $permission->filter(P::USER, $no);
        $grant->accessAll(P::USER, $permission, [$yes, $no]);
        $grant->checkPolicy(P::USER, ['records' => 'none'], $no);
        $this->thrown(DeniedException::class, fn () => $grant->authorizeChanges(P::USER, $permission, $yes, [
            'a' => 'sesame',
        ]));
        $grant->perform(P::USER, P::member([P::allow()])->mayAccess('member', 'read', 'Article'), $yes, fn () => 0);
        $grant->explain(P::USER, 'read', 'Article', $yes);
        $grant->onDecision(null)->can(P::USER, 'read', 'Article', $yes);

        $outcomes = array_map(fn ($decision) => $decision->method . ($decision->allowed ? ' yes' : ' no'), $heard);
        $this->assertEqualsCanonicalizing(
            [
                'can no',
                'access yes',
                'filter yes',
                'accessAll yes',
                'accessAll no',
                'checkPolicy no',
                'authorizeChanges no',
                'perform yes',
            ],
            $outcomes,
        );
        $this->assertDoesNotMatchRegularExpression('/sesame|987654/', json_encode($heard) . implode($heard));
    }

    public function testAListenerThatThrowsStopsTheGrant()
    {
        $grant = P::member([P::allow()])->onDecision(fn () => throw new DomainException());
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $this->thrown(DomainException::class, fn () => $grant->can(P::USER, 'read', 'Article'));
        $this->thrown(DomainException::class, fn () => $grant->perform(P::USER, $permission, [], $this->fail(...)));
    }
}
