<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant;
use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class SchemaTest extends TestCase
{
    use Throws;

    public function testAnErrorShowsItsPlaceCauseAndFix()
    {
        $json = <<<'JSON'
            {"accesscontrol": [{"grant": [{"resource": "Article", "policies": [
              {"action": "read", "records": "any"},
              {"action": "read", "records": "\"é\" = $resourse.a"}]}], "role": "author"}]}
            JSON;
        $expected = <<<'TEXT'
            <json>:3:42: role `author`, resource `Article`, policy 2, records: unknown name `$resourse`
                "é" = $resourse.a
                      ^^^^^^^^^ did you mean `$resource`?
            TEXT;
        $error = $this->thrown(SchemaException::class, fn () => (new Grant())->fromJson($json));
        $this->assertSame($expected, $error->getMessage());
        $this->assertSame([3, 42], [$error->problems[0]['line'], $error->problems[0]['column']]);
    }

    public function testAllErrorsComeAtOnceAndTheEarlierSchemaStays()
    {
        $grant = P::member([P::allow()]);
        $roles = [
            P::role('a', ['X' => [P::allow('(', '!a !b', 'no way')]], 'b'),
            P::role('b', [], 'a'),
            P::role('b'),
            5,
        ];
        $error = $this->thrown(SchemaException::class, fn () => $grant->setSchema(['accesscontrol' => $roles]));
        $this->assertCount(6, $error->problems);
        $this->assertTrue($grant->can(P::USER, 'read', 'Article'));
    }

    public static function badPolicies()
    {
        $fields = fn ($fields, $mention) => [['fields' => $fields], $mention];
        return [
            [['limt' => null], '`limit`'],
            [['records' => null], 'expected text'],
            [['records' => true], '`true`'],
            [['action' => ''], 'no action'],
            [['action' => []], 'no action'],
            [['action' => 'read update'], 'commas'],
            [['action' => 'lösen'], 'ASCII'],
            [['action' => 'a--b'], 'ASCII'],
            [['action' => 'read*'], 'ASCII'],
            [['limit' => ['rule' => '']], '`amount` is missing'],
            [['limit' => ['amount' => -2]], 'below -1'],
            [['limit' => ['amount' => 1.5]], 'integer'],
            [['limit' => ['amount' => 'five']], 'integer'],
            [['limit' => ['amount' => '']], 'integer'],
            [['limit' => ['amount' => null]], 'integer'],
            [['limit' => ['amount' => 5, 'rule' => ' ']], '`rule`'],
            [['limit' => 5], 'object'],
            [['limit' => ['amount' => 5, 'rule' => '$user.vip | SELECT 1']], '= true'],
            [['after' => '$x'], 'after'],
            $fields('*, !a !b', 'commas'),
            $fields(['*', '!a, !b'], 'own item'),
            $fields('*, !pass*', 'pattern'),
            $fields('*, !author.password', '^'),
            $fields('*, !meta->pin', '^'),
            $fields('*, !a;b', 'nothing'),
            $fields('first name', 'list form'),
            $fields('*, !', 'name'),
            $fields('a^', 'name'),
            $fields('!a^B', 'either'),
            $fields([1], 'expected text'),
            $fields(null, 'text or a list'),
        ];
    }

    /** @dataProvider badPolicies */
    #[DataProvider('badPolicies')]
    public function testAFaultyPolicyIsRefused($fault, $mention)
    {
        $this->thrown(SchemaException::class, fn () => P::member([$fault + P::allow()]), 'policy 1', $mention);
    }

    public static function badSchemas()
    {
        return [
            ['[]', 'accesscontrol'],
            ['{}', '`accesscontrol` is missing'],
            ['{"accessControl": []}', '`accesscontrol`?'],
            ['{"accesscontrol": [{}]}', '`role` is missing'],
            ['{"accesscontrol": [{"role": " "}]}', 'empty'],
            ['{"accesscontrol": [{"role": "a", "r\u006fle": "b"}]}', 'repeated'],
            ['{"accesscontrol": [,]}', 'bad JSON'],
            ['{"accesscontrol": [{"role": "a", "inherits": "a"}]}', 'cycle'],
            ['{"accesscontrol": []} {}', 'more text'],
            ['{"accesscontrol": [{"role": "a"}, {"role": "a "}]}', 'twice'],
            ['{"accesscontrol": [{"role": "a", "grant": [{"resource": "X"}]}]}', '`policies` is missing'],
            [
                '{"accesscontrol": [{"role": "a", "grant": [{"resource": "X", "policies": [{}]}]}]}',
                '`action` is missing',
            ],
            ['{"accesscontrol": [], "require": {"*": "any", "*": "none"}}', 'repeated'],
            ['{"accesscontrol": [], "require": ["any"]}', 'object'],
            [
                '{"accesscontrol": [{"role": "a", "grant": [{"resource": "Post", "policies": []}]}], '
                    . '"require": {"post": "any"}}',
                '`Post`?',
            ],
        ];
    }

    /** @dataProvider badSchemas */
    #[DataProvider('badSchemas')]
    public function testAFaultySchemaIsRefused($json, $mention)
    {
        $this->thrown(SchemaException::class, fn () => (new Grant())->fromJson($json), '<json>:1:', $mention);
    }

    public static function doubts()
    {
        $member = fn (...$policies) => [P::role('member', ['Article' => $policies])];
        return [
            [[P::role('a', [], 'gest'), P::role('guest')], '`guest`?'],
            [$member(P::allow('any', '*', '*'), P::allow(P::OWN)), 'never be reached'],
            [$member(P::allow(P::OWN), P::allow(P::OWN)), 'never be reached'],
            [$member(P::allow('any', 'a, !b')), 'no `*`'],
            [$member(P::allow('post.id = user.id')), 'always unknown'],
            [$member(P::allow('$resource.a < null')), 'always unknown'],
            [$member(P::allow('owner != $user.name')), '$resource.owner'],
            [$member(P::allow("SELECT 1 FROM t WHERE a <> 'user.id'")), '`$user.id`'],
            [$member(P::allow('any', 'by^Artcle')), '`Article`?'],
            [$member(P::allow('any', "*, !cle\u{301}")), 'NFC'],
            [$member(P::allow('any', '*', 'raed')), '`read`?'],
            [$member(P::allow('$resource.secret = true', '*, !body'), P::allow()), 'hides `body`'],
            [
                [P::role('a', ['X' => [P::allow(P::OWN, 'id')]], 'b'), P::role('b', ['*' => [P::allow()]])],
                'falls through',
            ],
            [[P::role('a', ['*' => [P::allow()]])], 'no role names the resource `X`', ['X' => 'any']],
        ];
    }

    /** @dataProvider doubts */
    #[DataProvider('doubts')]
    public function testADoubtfulSchemaLoadsWithOneWarning($roles, $mention, $require = [])
    {
        $warnings = P::load($roles, null, $require)->warnings();
        $this->assertCount(1, $warnings);
        $this->assertStringContainsString($mention, $warnings[0]);
    }

    public function testTheUsualPatternsGiveNoWarning()
    {
        $policies = [
            P::ban('$resource.locked = true'),
            P::allow(P::OWN, '*, !notes'),
            P::limited(3, '$user.n', 'id, title'),
            P::allow('any', 'id, author^User'),
            P::allow('any', '', 'publish, comment:add'),
        ];
        $this->assertSame([], P::member($policies)->warnings());
    }

    public function testEveryOptionalFormLoads()
    {
        $grant = (new Grant())->fromJson(<<<'JSON'
            {"$schema": "x", "description": ["any", {"thing": 1}], "accesscontrol": [
              {"role": "\u00a0member ", "inherits": ["", "base"], "description": "", "grant": [
                {"resource": " Article", "policies": [
                  {"action": ["Edit", "a, b"], "records": "any", "fields": ["first name", "id"], "limit": null}]},
                {"resource": "Article", "policies": [
                  {"action": "add", "records": "any", "limit": {"amount": "2", "rule": "$user.id"}}]}]},
              {"role": "base", "inherits": null},
              {"role": "other", "inherits": "", "grant": []}]}
            JSON);
        $record = ['first name' => 'A', 'id' => 1];
        $this->assertSame($record, $grant->access(
            P::USER,
            $grant->mayAccess('member', 'B', 'Article'),
            $record + ['x' => 1],
        ));
        $this->assertSame(
            [],
            $grant->access(['id' => 1] + P::USER, $grant->mayAccess('member', 'add', 'Article'), $record),
        );
    }

    public function testAFileInTheHaxeLibrarysStyleLoads()
    {
        $unlimited = ['limit' => ['amount' => -1, 'rule' => '']];
        $grant = P::load([P::role(
            'member',
            [
                'Article' => [P::allow('resource.ownerId=user.id') + $unlimited],
                'notes' => [P::allow('note.ownerId=user.id') + $unlimited],
            ],
            'visitor',
        )]);
        $this->assertTrue($grant->can(P::USER, 'read', 'Article', ['ownerId' => 7]));
        $this->assertFalse($grant->can(P::USER, 'read', 'notes', ['ownerId' => 7]));
        $this->assertCount(2, $grant->warnings());
    }

    public function testASchemaCanBeBuiltFromArraysAndObjects()
    {
        $schema = ['accesscontrol' => [3 => P::role('member', ['Article' => [P::allow()]])]];
        $this->assertTrue((new Grant())->fromJson($schema)->can(P::USER, 'read', 'Article'));
        $decoded = json_decode(json_encode(['accesscontrol' => [...$schema['accesscontrol']]]));
        $this->assertTrue((new Grant())->setSchema($decoded)->can(P::USER, 'read', 'Article'));
        $this->thrown(SchemaException::class, fn () => (new Grant())->addRole(['role' => "\xe9"]), 'UTF-8');
    }

    public function testRolesCanBeAddedInAnyOrderAndARefusedOneChangesNothing()
    {
        $grant = (new Grant())->addRole(P::role('member', [], 'base'));
        $before = $grant->mayAccess('member', 'read', 'Article');
        $this->thrown(SchemaException::class, fn () => $grant->addRole(P::role('base', [], 'member')), 'cycle');
        $this->thrown(SchemaException::class, fn () => $grant->addRole(P::role('member')), 'twice');
        $resource = ['resource' => 'Article', 'policies' => [P::allow()]];
        $this->assertFalse($grant->assignToRole('base', $resource));
        $grant->addRole(P::role('base'));
        $faulty = ['policies' => [P::allow(), P::allow('(')]] + $resource;
        $this->thrown(SchemaException::class, fn () => $grant->assignToRole('base', $faulty), 'role `base`');
        $this->assertFalse($grant->can(P::USER, 'read', 'Article'));
        $this->assertTrue($grant->assignToRole('base', $resource));
        $this->assertTrue($grant->can(P::USER, 'read', 'Article'));
        $this->assertSame([], $grant->warnings());
        $this->assertNull($grant->access(P::USER, $before, []), 'a permission keeps its schema');
    }
}
