<?php

declare(strict_types=1);

namespace Grant\Tests;

use DateTimeImmutable;
use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class ConditionsTest extends TestCase
{
    use Throws;

    protected function tearDown(): void
    {
        date_default_timezone_set('UTC');
    }

    public static function comparisons()
    {
        $noon = new DateTimeImmutable('2021-06-01 12:00:00 UTC');
        return [
            [7, '=', '7', true],
            [7, '=', '007.0', true],
            [-0.0, '=', '-0', true],
            [7, '!=', '7abc', null],
            [200, '=', '2e2', null],
            [7, '=', ' 7', null],
            [7, '=', "7\n", null],
            [5, '<', '+9', null],
            [2 ** 53 + 1, '=', (float) 2 ** 53, false],
            [PHP_INT_MAX, '<', '9223372036854775808', true],
            [PHP_INT_MIN, '=', '-9223372036854775808', true],
            [19.99, '=', '19.990', true],
            [0.1 + 0.2, '=', '0.3', false],
            [1e25, '=', '1' . str_repeat('0', 25), true],
            [-2, '<', '-1.5', true],
            [NAN, '!=', 1, null],
            [INF, '>', 1, null],
            ['200', '=', '2e2', false],
            ['7', '=', '07', false],
            ['7', '>=', '07', true],
            ['9', '<', '10', true],
            ['B', '<', 'a', true],
            ['9', '<', 'a', null],
            ["\xff", '=', "\xff", true],
            ['a', '=', 'a ', false],
            [true, '=', 1, true],
            [true, '=', 'true', true],
            [false, '!=', '0', false],
            [true, '=', 2, null],
            [false, '=', '', null],
            [false, '!=', 'N', null],
            [true, '>', false, null],
            [true, '=', 'TRUE', null],
            [null, '=', null, null],
            [null, '!=', 1, null],
            [[1], '=', [1], null],
            [(object) [], '!=', 1, null],
            [$noon, '=', '2021-06-01 12:00:00', true],
            [$noon, '=', '2021-06-01T14:00:00+02:00', true],
            [$noon, '<', '2021-06-01T12:00:00.000001Z', true],
            [$noon, '>', '2021-06-01', true],
            [$noon, '!=', '0000-00-00', null],
            [$noon, '!=', '2021-02-30', null],
            [$noon, '>', 'yesterday', null],
            [$noon, '=', $noon->getTimestamp(), null],
            [new DateTimeImmutable('1969-12-31 23:59:59.5 UTC'), '=', '1969-12-31 23:59:59.5', true],
        ];
    }

    /** @dataProvider comparisons */
    #[DataProvider('comparisons')]
    public function testValuesCompareByGrantsOwnRulesFromEitherSide($left, $op, $right, $truth)
    {
        $mirrored = strtr($op, '<>', '><');
        $this->assertSame($truth, P::truth("\$resource.v $op \$user.v", ['v' => $left], ['v' => $right]));
        $this->assertSame($truth, P::truth("\$user.v $mirrored \$resource.v", (object) ['v' => $left], [
            'v' => $right,
        ]));
    }

    public static function conditions()
    {
        return [
            [' Any ',                                    true],
            ['NONE',                                     false],
            ['',                                         false],
            ['resource.n==user.id',                      true],
            ['post.n != user.id',                        null],
            ['$resource.n >= 7/i',                       true],
            ['$resource.n < 7.5/f',                      true],
            ['$resource.n = 7',                          true],
            ['6 < $resource.n',                          true],
            ['$resource.n < 99999999999999999999/i',     true],
            ['$resource.on = TRUE',                      true],
            ['$resource.on = false/b',                   false],
            ['$resource.state = on hold',                true],
            ["\$resource.state\u{a0}=\r\n'on hold'",     true],
            ['$resource.odd = "it\'s a & b"',            true],
            ['$resource.state != n/a',                   true],
            ['$resource.state != a.com',                 true],
            ['$resource.empty = NULL',                   true],
            ['$resource.tags != null',                   true],
            ['null = $resource.n',                       false],
            ['$resource.absent = null',                  null],
            ['$resource.empty.id = null',                null],
            ['$resource.empty != x',                     null],
            ['$resource.day = 2021-06-01/d',             true],
            ['$resource.day < 2021-06-01 00:00:01/d',    true],
            ['$resource.day < $now',                     true],
            ['$context.a = 1',                           null],
            ['$resource.tags.1 = b',                     true],
            ['b in $resource.tags',                      true],
            ['$resource.n NOT IN $user.ids',             false],
            ['$resource.n in $user.id',                  null],
            ['$resource.n in ()',                        false],
            ['$resource.absent not in $user.none',       true],
            ['$resource.n not in $user.odd',             null],
            ["\$resource.state in (a, 'b, c', on hold)", true],
            ['$resource.empty in (a, null)',             true],
            ['$resource.n in (1, $user.id)',             true],
            ['any | none & none',                        true],
            ['(any || none) && none',                    false],
            ['!(none) & !(!(any))',                      true],
            ['$resource.absent = 1 | any',               true],
            ['$resource.absent = 1 & none',              false],
            ['!($resource.absent = 1)',                  null],
        ];
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testAConditionHasItsTruth($condition, $truth)
    {
        $record = [
            'n' => 7,
            'on' => 1,
            'state' => 'on hold',
            'odd' => "it's a & b",
            'empty' => null,
            'tags' => ['a', 'b'],
            'day' => '2021-06-01',
        ];
        $this->assertSame($truth, P::truth($condition, $record, ['ids' => [3, '7'], 'none' => [], 'odd' => [1, null]]));
    }

    public function testADateWithoutAZoneIsInPhpsZoneAtTheTimeOfTheDecision()
    {
        $grant = P::member([P::allow('$resource.at = 2021-06-01 12:00:00/d')]);
        $can = fn () => $grant->can(P::USER, 'read', 'Article', ['at' => '2021-06-01T10:00:00Z']);
        $this->assertFalse($can());
        date_default_timezone_set('Europe/Berlin');
        $this->assertTrue($can());
    }

    public function testATimeThatTheClocksSkipOrRepeatIsTheInstantThatPhpMakesOfIt()
    {
        $grant = P::member([P::allow('$resource.date = $resource.text')]);
        foreach (['Europe/Berlin', 'Europe/London', 'America/New_York', 'Australia/Lord_Howe'] as $zone) {
            date_default_timezone_set($zone);
            foreach (['03-14', '03-28', '04-04', '10-03', '10-31', '11-07'] as $day) {
                foreach (range(0, 240, 15) as $minutes) {
                    $text = sprintf('2021-%s %02d:%02d', $day, intdiv($minutes, 60), $minutes % 60);
                    $record = ['date' => new DateTimeImmutable($text), 'text' => $text];
                    $this->assertTrue($grant->can(P::USER, 'read', 'Article', $record), "$text $zone");
                }
            }
        }
    }

    public static function slips()
    {
        return [
            ['$usr.id = 1',                           '`$user`'],
            ['$user = 1',                             'field'],
            ['$resource.a =',                         'a value'],
            ['$resource.a',                           '= true'],
            ['$resource.a = User.id',                 '$user.id'],
            ['Resource.a = 1',                        '$resource.a'],
            ['$resource.a = context.b',               '$context.b'],
            ['$resource.a < NOW',                     '$now'],
            ['$resource.a < now()',                   '$now'],
            ['$resource.a = x and y',                 '`&`'],
            ['$resource.a = $user.a OR $user.b = 1',  '`|`'],
            ['$resource.a <> 1',                      '`!=`'],
            ['$resource.a === 1',                     '`=`'],
            ["\$resource.a = it's",                   "`'`"],
            ['$resource.a = ‘x’',                     'straight'],
            ["\$resource.a = 'x",                     'never closed'],
            ['$resource.a = 1.5/i',                   'integer'],
            ['$resource.a = nan/f',                   'number'],
            ['$resource.a = yes/b',                   'boolean'],
            ['$resource.a = 2021-02-30/d',            'date'],
            ['$resource.a != 20/I',                   '`/i`'],
            ['status != hidden',                      '$resource.status'],
            ['status not in (a)',                     '$resource.status'],
            ['$resource.a in b',                      'list'],
            ['$resource.a in (a,)',                   'a value'],
            ['$resource.a not in (SELECT id FROM t)', 'SELECT'],
            ['$resource.a is null',                   '= null'],
            ['any &',                                 'a condition'],
            ['(any',                                  'never closed'],
            ['any)',                                  '`)`'],
            ['!any',                                  '!( … )'],
            ['anny',                                  '`any`'],
            ['own',                                   'not a condition'],
        ];
    }

    /** @dataProvider slips */
    #[DataProvider('slips')]
    public function testASlipIsRefusedWithItsLikelyFix($condition, $mention)
    {
        $this->thrown(SchemaException::class, fn () => P::member([P::allow($condition)]), 'records', $mention);
    }
}
