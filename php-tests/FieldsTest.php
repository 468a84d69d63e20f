<?php

declare(strict_types=1);

namespace Grant\Tests;

use DateTimeImmutable;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class FieldsTest extends TestCase
{
    use Throws;

    private const ANN = ['name' => 'Ann', 'pin' => 1, 'on' => true];
    private const BOB = ['name' => 'Bob', 'pin' => 2, 'on' => false];

    /** Each of $fields is the entry list of one of the user's roles. */
    private static function read($record, ...$fields)
    {
        $others = ['User' => [P::allow('$resource.on = true', '*, !pin, !on')], 'Pin' => [P::allow('any', 'pin')]];
        $role = fn ($entries, $n) => P::role("r$n", ['Article' => [P::allow('any', $entries)]] + $others);
        $roles = array_map($role, $fields, array_keys($fields));
        return P::read(P::load($roles), $record, ['role' => array_column($roles, 'role')]);
    }

    public static function cases()
    {
        $ann = ['name' => 'Ann'];
        return [
            'a name is exact, and absent stays absent' => [['a' => null, 'B' => 2], ['a' => null], 'a, b, a'],
            'no entry is no field' => [['a' => 1], [], ''],
            'an exclusion wins anywhere' => [['a' => 1, 'b' => 2], ['b' => 2], 'a, *, !a'],
            'exclusions are loose' => [
                ['PASS_WORD' => 1, '_password' => 1, 'ÉTÉ' => 1, 'a' => 1],
                ['a' => 1],
                '*, !passWord, !été',
            ],
            'a private name from a cast' => [["\0User\0pin" => 1, "\0*\0pin" => 1, 'a' => 1], ['a' => 1], '*, !pin'],
            'numbered columns' => [['a' => 1, 0 => 1, 'pin' => 2, 1 => 2], ['a' => 1], '*, !pin'],
            'integer keys without a zero' => [[3 => 'a', 4 => 'b'], [3 => 'a'], '*, !4'],
            'a lone star keeps everything' => [[self::ANN], [self::ANN], '*'],
            'a value without ^' => [['by' => self::BOB], ['by' => self::BOB], 'by'],
            '^ beside * and a plain entry' => [
                ['b_y' => self::ANN, 'a' => 1],
                ['b_y' => $ann, 'a' => 1],
                '*, b_y, BY^User',
            ],
            'denied, scalar and null' => [
                ['a' => self::BOB, 'b' => 7, 'c' => null],
                ['c' => null],
                'a^User, b^User, c^User',
            ],
            'a collection' => [
                ['by' => [4 => self::BOB, 9 => self::ANN, 2 => 'x', 3 => null]],
                ['by' => [$ann]],
                'by^User',
            ],
            'an empty collection' => [['by' => []], ['by' => []], 'by^User'],
            'an unknown resource' => [['by' => self::ANN], [], 'by^Nobody'],
            'plain in one role wins' => [['by' => self::BOB], ['by' => self::BOB], 'by^User', 'by'],
            '^ results unite' => [
                ['by' => [self::ANN, self::BOB]],
                ['by' => [$ann + ['pin' => 1], ['pin' => 2]]],
                'by^User',
                'by^Pin',
            ],
            'exclusions unite' => [['a' => 1, 'b' => 2, 'c' => 3], ['a' => 1, 'b' => 2], '*, !a, !c', '*, !b, !c'],
            'a mentioned name is no collection' => [
                ['by' => self::ANN, 'tags' => []],
                ['by' => $ann, 'tags' => []],
                '*, by^User',
            ],
        ];
    }

    /** @dataProvider cases */
    #[DataProvider('cases')]
    public function testFieldsAreKeptAsTheEntriesSay($record, $expected, ...$fields)
    {
        $this->assertSame($expected, self::read($record, ...$fields));
    }

    public function testAnObjectGivesANewStdClassAndIsLeftAlone()
    {
        $record = (object) ['7' => 'x', 'by' => (object) self::ANN];
        $before = serialize($record);
        $visible = self::read($record, '*, by^User');
        $this->assertEquals((object) ['7' => 'x', 'by' => (object) ['name' => 'Ann']], $visible);
        $this->assertSame('x', $visible->{7});
        $this->assertNotSame($record, self::read($record, '*'));
        $this->assertSame($before, serialize($record));
    }

    public function testACollectionIsNeverTakenForOneRecordWhereNamesHide()
    {
        foreach ([[self::ANN], ['ann' => (object) self::ANN, 'bob' => null], (object) ['ann' => self::ANN]] as $rows) {
            $this->thrown(InputException::class, fn () => self::read($rows, '*, !pin'), 'accessAll', 'array_values');
        }
        $grant = P::member([P::allow('any', '*, !pin, by^Article')]);
        $this->thrown(InputException::class, fn () => P::read($grant, ['id' => 1, 'by' => ['ann' => self::ANN]]));
        $dates = ['at' => new DateTimeImmutable(), 'tags' => []];
        $this->assertSame($dates, self::read($dates, '*, !pin'));
    }
}
