<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

use Grant;
use Grant\InputException;
use Grant\SchemaException;
use Grant\Tests\Support\Policies;
use Grant\Tests\Support\Server;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use ReflectionClass;

/** The examples that the manual gives as rows of a table. */
final class TablesTest extends TestCase
{
    /** The JSON object that a page gives after these words. */
    private static function given($path, $words)
    {
        preg_match("/$words\s+`(\{.*?\})`/", (new Page($path))->text, $found);
        return json_decode($found[1], true, flags: JSON_THROW_ON_ERROR);
    }

    public static function conditions()
    {
        return (new Page('docs/conditions.md'))->rows('Condition', 'Record', 'Result');
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testAConditionHasTheTruthShown($condition, $record, $result)
    {
        $user = self::given('docs/conditions.md', 'the user is');
        $truth = Policies::truth($condition, json_decode($record, true), $user);
        $this->assertSame(['true' => true, 'false' => false, 'unknown' => null][$result], $truth, $condition);
    }

    public static function fields()
    {
        return (new Page('docs/fields.md'))->rows('`fields`', 'Visible');
    }

    /** @dataProvider fields */
    #[DataProvider('fields')]
    public function testFieldsShowWhatIsListed($fields, $visible)
    {
        $grant = Policies::member([Policies::allow('any', $fields)]);
        $record = self::given('docs/fields.md', 'For the record');
        $this->assertSame(json_decode($visible, true), Policies::read($grant, $record));
    }

    public static function slips()
    {
        foreach ((new Page('docs/conditions.md'))->rows('Refused', 'Write') as [$slip, $mended]) {
            yield $slip => [Policies::allow($slip), Policies::allow($mended)];
        }
        foreach ((new Page('docs/fields.md'))->rows('Refused `fields`', 'Write') as [$slip, $mended]) {
            yield $slip => [Policies::allow('any', $slip), Policies::allow('any', $mended)];
        }
    }

    /** @dataProvider slips */
    #[DataProvider('slips')]
    public function testASlipIsRefusedAndItsMendLoads($slip, $mended)
    {
        $role = Policies::role('member', ['Article' => [$mended], 'User' => [Policies::allow()]]);
        $this->assertSame([], Policies::load([$role])->warnings());
        $this->expectException(SchemaException::class);
        Policies::member([$slip]);
    }

    public static function rules()
    {
        return array_map(fn ($row) => [$row[0]], (new Page('docs/policy.md'))->rows('`rule`', 'Leaves room while'));
    }

    /** @dataProvider rules */
    #[DataProvider('rules')]
    public function testARuleLeavesRoomOnlyBelowItsAmount($rule)
    {
        $pdo = Server::reset(
            'CREATE TABLE posts AS SELECT 7 AS ownerId UNION ALL SELECT 7 UNION ALL SELECT 8',
            'CREATE TABLE files AS SELECT 7 AS ownerId, 2 AS bytes',
        );
        $user = Policies::USER + ['downloads' => 2, 'plan' => 'free'];
        $can = fn ($amount) => Policies::member([Policies::limited($amount, $rule)], $pdo)
            ->can($user, 'read', 'Article');
        $this->assertSame([true, false], [$can(3), $can(2)]);
    }

    public static function locks()
    {
        return (new Page('docs/lists-and-writes.md'))->rows('The rule counts', 'One lock for');
    }

    /** @dataProvider locks */
    #[DataProvider('locks')]
    public function testALockIsSharedByWhomTheTableSays($from, $holder)
    {
        $pdo = Server::reset(
            'CREATE TABLE posts (ownerId INT, teamId INT, status TEXT, size INT)',
            'CREATE TABLE teams (id INT, leaderId INT)',
        );
        $grant = Policies::member([Policies::limited(5, "SELECT count(*) $from")], $pdo);
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $perform = function ($id, $teamId, $work) use ($grant, $permission) {
            $user = ['role' => 'member', 'teamIds' => [$teamId]] + compact('id', 'teamId');
            return $grant->perform($user, $permission, [], $work);
        };
        // Within one request, asking for a lock that is held throws instead of waiting.
        $shares = function ($id, $teamId) use ($perform) {
            try {
                return $perform(1, 1, fn () => $perform($id, $teamId, fn () => false));
            } catch (InputException $refusal) {
                return str_contains($refusal->getMessage(), 'already guarding');
            }
        };
        $expected = ['each user' => [true, false, false], 'each team' => [true, true, false]];
        $this->assertSame($expected[$holder] ?? [true, true, true], [$shares(1, 1), $shares(2, 1), $shares(3, 2)]);
    }

    public function testTheApiPageNamesEveryMethod()
    {
        $text = (new Page('docs/api.md'))->text;
        foreach ((new ReflectionClass(Grant::class))->getMethods() as $method) {
            $this->assertStringContainsString($method->isConstructor() ? 'new Grant(' : "$method->name()`", $text);
        }
    }
}
