<?php

declare(strict_types=1);

namespace Grant\Tests;

use ArrayIterator;
use Grant;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\TestCase;

final class DecisionTest extends TestCase
{
    use Throws;

    private const ARTICLE = ['id' => 1, 'authorId' => 7, 'title' => 'T', 'notes' => 'N'];

    private static function staff()
    {
        return P::load([
            P::role('reader', ['Article' => [P::allow('any', 'id')]]),
            P::role('writer', ['Article' => [P::allow(P::OWN, '*, !notes')]], 'reader'),
            P::role('noter', ['Article' => [P::allow('any', 'notes')]]),
            P::role('wary', ['Article' => [P::ban('$resource.id > 1')]]),
            P::role('blocked', ['*' => [P::ban('any', '*')]], 'writer'),
        ]);
    }

    public function testAnEmptyInstanceDeniesEverything()
    {
        $this->assertFalse((new Grant())->can(P::USER, 'read', 'Article'));
    }

    public function testTheFirstPolicyThatGrantsGivesTheFields()
    {
        $user = ['id' => 7, 'role' => 'writer'];
        $this->assertSame(['id', 'authorId', 'title'], array_keys(P::read(self::staff(), self::ARTICLE, $user)));
        $this->assertSame(['id' => 1], P::read(self::staff(), self::ARTICLE, ['id' => 8] + $user));
    }

    public function testARoleComesBeforeAllThatItInheritsFromAndOtherwiseAsListed()
    {
        $role = fn ($name, $parents) => P::role($name, ['Article' => [P::allow("\$user.at = $name")]], $parents);
        $grant = P::load([
            $role('a', ['d', 'b', 'c']),
            $role('b', ['d', 'e']),
            $role('c', []),
            $role('d', []),
            $role('e', []),
        ]);
        $tried = $grant->explain(['role' => 'a'], 'read', 'Article')->tried;
        $this->assertSame(['a', 'b', 'd', 'e', 'c'], array_column(array_column($tried, 'policy'), 'role'));
    }

    public function testWildcardsKeepTheirPlaceInTheFile()
    {
        $grant = P::load([[
            'role' => 'member',
            'grant' => [
                ['resource' => 'Article', 'policies' => [P::allow(P::OWN)]],
                ['resource' => '*', 'policies' => [P::ban('$resource.id = 1', '*')]],
                ['resource' => 'Article', 'policies' => [P::allow('any', '*', '*')]],
            ],
        ]]);
        $can = fn ($action, $name, $id) => $grant->can(P::USER, $action, $name, ['id' => $id] + self::ARTICLE);
        $this->assertSame([true, false, true], [
            $can('READ', 'Article', 1),
            $can('pin', 'Article', 1),
            $can('pin', 'Article', 2),
        ]);
        $this->assertSame([false, false, false], [
            $can('pin', 'article', 2),
            $can('', 'Article', 2),
            $can('pin', '*', 2),
        ]);
    }

    public function testSeveralRolesUniteTheirFieldsAndOneBanDenies()
    {
        $read = fn ($roles, $id = 1) => P::read(self::staff(), ['id' => $id] + self::ARTICLE, ['role' => $roles]);
        $this->assertSame(['id' => 1, 'notes' => 'N'], $read(['noter', 'nobody', 'wary', 'reader']));
        $this->assertSame([null, null, null], [
            $read(['reader', 'wary'], 2),
            $read(['reader', 'wary'], null),
            $read([]),
        ]);
        $this->assertSame(
            ['*'],
            array_values(array_diff(
                self::staff()->mayAccess(['writer', 'noter'], 'read', 'Article')->fields(),
                ['notes'],
            )),
        );
    }

    public function testAPermissionNeedsAllItsRolesAndHeedsTheUsersOtherBans()
    {
        $grant = self::staff();
        $permission = $grant->mayAccess('reader', 'read', 'Article');
        $both = fn ($roles, $id = 1) => [
            $grant->access(compact('roles'), $permission, ['id' => $id, 'notes' => 'N']),
            $permission->filter(compact('roles'), ['id' => $id, 'notes' => 'N']),
        ];
        $this->assertSame([['id' => 1], ['id' => 1]], $both(['noter', 'reader']));
        $this->assertSame([null, null], $both(['writer']));
        $this->assertSame([null, null], $both(['reader', 'blocked']));
        $this->assertSame([null, ['id' => 2]], $both(['reader', 'wary'], 2));
    }

    public function testRolesComeFromRoleThenRoles()
    {
        $can = fn ($user) => self::staff()->can($user, 'read', 'Article');
        $this->assertFalse($can(['role' => 'nobody', 'roles' => ['reader']]));
        $this->assertTrue($can(['role' => null, 'roles' => new ArrayIterator(['reader'])]));
        $this->assertTrue($can((object) ['roles' => 'reader']));
        $this->thrown(InputException::class, fn () => $can(['id' => 1]), '`role`');
        foreach ([true, 1.5, ['reader', null], ['reader', ['blocked']], (object) []] as $odd) {
            $this->thrown(InputException::class, fn () => $can(['role' => $odd]), 'a role must be');
        }
    }

    public function testAStringThatChangesBetweenCallsIsReadAgain()
    {
        [$grant, $user] = [self::staff(), ['role' => str_repeat('reader', 1) . '']];
        foreach (['r' => true, 'x' => false] as $letter => $allowed) {
            $user['role'][0] = $letter;
            $this->assertSame($allowed, $grant->can($user, 'read', 'Article'));
        }
    }

    public function testAPermissionSaysWhatWasAskedAndWhyNot()
    {
        $grant = self::staff();
        $yes = $grant->mayAccess('writer', 'Read', 'Article');
        $this->assertSame([true, 'writer', 'Read', 'Article', ''], [
            $yes->granted,
            $yes->role,
            $yes->action,
            $yes->resource,
            $yes->message,
        ]);
        $this->assertSame(['*', '!notes'], $yes->fields());
        $this->assertTrue($grant->checkPolicy(P::USER, $yes->policy, self::ARTICLE));
        $this->assertFalse($grant->checkPolicy(['id' => 8], $yes->policy, self::ARTICLE));
        foreach (['blocked' => 'banned', 'wary' => 'no policy', 'writr' => '`writer`?'] as $role => $why) {
            $no = $grant->mayAccess($role, 'read', 'Article');
            $this->assertSame([false, null, []], [$no->granted, $no->policy, $no->fields()]);
            $this->assertStringContainsString($why, $no->message);
        }
    }

    public function testALimitCountsAField()
    {
        $grant = P::member([P::limited(5, '$user.used', 'title'), P::allow('any', 'id')]);
        $field = fn ($used) => array_key_first(P::read($grant, self::ARTICLE, compact('used') + P::USER));
        $this->assertSame(
            ['title', 'title', 'id', 'id', 'id', 'id'],
            array_map($field, [4, '4.5', 5, null, 'few', false]),
        );
    }

    public function testRequireBindsEveryMethodAndSubObjects()
    {
        $roles = [P::role('member', ['Article' => [P::allow('any', '*, by^User', '*')], 'User' => [P::allow()]])];
        $plain = P::load($roles, null, ['*' => '$resource.tenant = $context.tenant', 'User' => '$resource.on = true']);
        $tenant = 1;
        $grant = $plain->withContext(['tenant' => &$tenant]);
        $tenant = 2;
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $by = [['tenant' => 1, 'on' => 1], ['tenant' => 2, 'on' => 1], ['tenant' => 1, 'on' => 0]];
        $this->assertSame(
            ['tenant' => 1, 'by' => [$by[0]]],
            $permission->filter(P::USER, ['tenant' => 1, 'by' => $by]),
        );
        foreach ([$plain, $grant->withContext(compact('tenant')), $grant->withContext(['other' => 1])] as $other) {
            $this->assertFalse($other->can(P::USER, 'read', 'Article', ['tenant' => 1]));
            $this->assertNull($other->access(P::USER, $permission, ['tenant' => 1]));
            $this->assertNull($other->filter(P::USER, $permission, ['tenant' => 1]));
            $this->assertSame([], $other->accessAll(P::USER, $permission, [['tenant' => 1]]));
            $this->thrown(Grant\DeniedException::class, fn () => $other->perform(
                P::USER,
                $permission,
                ['tenant' => 1],
                'time',
            ));
            $this->assertTrue($other->checkPolicy(P::USER, ['records' => 'any'], []));
        }
    }

    public function testAnActorSuppliesTheRolesAndLeavesTheUserAsItIs()
    {
        $grant = P::member([P::allow('$user.role = guest & $user.none = null')]);
        $actor = new Grant\Actor(['role' => 'guest', 'none' => null], new ArrayIterator(['member']));
        $this->assertTrue($grant->can($actor, 'read', 'Article'));
        $this->assertSame([], $grant->access($actor, $grant->mayAccess('member', 'read', 'Article'), []));
        $this->assertFalse($grant->can(new Grant\Actor($actor, []), 'read', 'Article'));
        $this->thrown(InputException::class, fn () => $actor->__construct([], 'admin'), 'changed');
    }

    public function testCanSomeSettlesWhatTheUserAloneDecides()
    {
        $grant = P::member([P::ban('$user.blocked = true'), P::allow('$user.verified = true & ' . P::OWN)]);
        $fine = ['blocked' => false, 'verified' => true] + P::USER;
        $can = fn ($user) => $grant->canSome($user + $fine, 'read', 'Article');
        $users = [[], ['blocked' => true], ['blocked' => null], ['verified' => false], ['id' => null], ['role' => 'x']];
        $this->assertSame([true, false, false, false, false, false], array_map($can, $users));
    }

    public function testGovernsTellsWhetherAnyRoleSpeaksOfIt()
    {
        $governs = self::staff()->governs(...);
        $this->assertSame([true, true, false, true], [
            $governs('READ', 'Article', true),
            $governs('pin', 'Tag'),
            $governs('pin', 'Article', true),
            $governs('pin', 'Article'),
        ]);
    }
}
