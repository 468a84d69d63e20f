<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use DateTime;
use DateTimeImmutable;
use Grant\Tests\Objects\Plain\Level;
use Grant\Tests\Objects\Plain\Rank;
use Grant\Tests\Objects\Plain\Stage;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class ValuesTest extends TestCase
{
    /** @dataProvider comparisons */
    #[DataProvider('comparisons')]
    public function testAValueComparesAsWhatItStandsFor($value, $test, $expected)
    {
        $this->assertSame($expected, P::truth("\$resource.x $test", ['x' => $value]));
        $this->assertSame($expected, P::truth("\$resource.x $test", (object) ['x' => $value]));
    }

    public static function comparisons()
    {
        $id = fn ($text) => new class ($text) {
            public function __construct(private $text)
            {
            }

            public function __toString()
            {
                return $this->text;
            }
        };
        $misleading = new class ('2020-05-01') extends DateTimeImmutable {
            public function __toString()
            {
                return 'May Day';
            }

            public function format($format): string
            {
                return '0 0';
            }
        };
        return [
            'backed enum' => [Stage::Draft, '= draft', true],
            'backed enum, by its name' => [Stage::Draft, '= Draft', false],
            'integer enum' => [Level::High, '> 9/i', true],
            'pure enum' => [Rank::owner, 'in (member, owner)', true],
            'Stringable' => [$id('7'), '= $user.id', true],
            'Stringable that PHP would take for 7' => [$id('7e0'), '= $user.id', null],
            'date in another zone' => [new DateTime('2020-05-01 12:00 +02:00'), '= 2020-05-01 10:00:00/d', true],
            'date a microsecond late' => [new DateTimeImmutable('2020-05-01 00:00:00.000001'), '> 2020-05-01/d', true],
            'date before 1970' => [new DateTimeImmutable('1969-12-31 23:59:59.5'), '> 1969-12-31 23:59:59/d', true],
            'date with its own format()' => [$misleading, '= 2020-05-01/d', true],
            'closure' => [fn () => 7, '!= 8/i', null],
            'stream' => [STDIN, '= 1/i', null],
            'object' => [(object) [], '= true', null],
            'NaN' => [NAN, '!= 1/i', null],
        ];
    }

    public function testAnEnumIsARole()
    {
        $grant = P::member([P::allow()]);
        $this->assertTrue($grant->can(['role' => Rank::member], 'read', 'Article'));
        $this->assertTrue($grant->can(['roles' => [Rank::owner, Rank::member]], 'read', 'Article'));
        $this->assertFalse($grant->mayAccess(Rank::owner, 'read', 'Article')->granted);
    }

    public function testBinaryIdsAreComparedByteForByte()
    {
        $this->assertTrue(P::truth(P::OWN, ['authorId' => "\x80\0a"], ['id' => "\x80\0a"]));
        $this->assertFalse(P::truth(P::OWN, ['authorId' => "\x80\0a"], ['id' => "\x80\0b"]));
        $this->assertFalse(P::truth(P::OWN, ['authorId' => "\x80"], ['id' => "\x81"]));
    }

    public function testOddKeysAreKeptAndHiddenLikeAnyOther()
    {
        $kept = ["\xc3" => 'a', '' => 'b', -3 => 'c', '04' => 'd', 5 => 'e'];
        $grant = P::member([P::allow('any', '*, !4')]);
        $this->assertSame($kept, P::read($grant, $kept + [4 => 'hidden']));
        $this->assertSame($kept, (array) P::read($grant, (object) ($kept + [4 => 'hidden'])));
        $this->assertSame('e', P::read(P::member([P::allow('any', '5')]), (object) $kept)->{5});
    }

    public function testARowFetchedByNameAndNumberDoesNotRepeatAHiddenColumn()
    {
        $row = (new \PDO('sqlite::memory:'))->query("SELECT 'a' AS name, 'b' AS password")->fetch();
        $this->assertSame(['name' => 'a'], P::read(P::member([P::allow('any', '*, !password')]), $row));
    }

    /** @dataProvider fieldLists */
    #[DataProvider('fieldLists')]
    public function testAReferenceIsReadAndThenLeftBehind($fields, $cast)
    {
        $author = 7;
        $record = $cast(['authorId' => &$author]);
        $visible = (array) P::read(P::member([P::allow(P::OWN, $fields)]), $record);
        $author = 8;
        $this->assertSame(['authorId' => 7], $visible);
        $visible['authorId'] = 9;
        $this->assertSame(8, $author);
    }

    public static function fieldLists()
    {
        foreach (['*', 'authorId', '*, !other'] as $fields) {
            yield [$fields, fn ($record) => $record];
            yield [$fields, fn ($record) => (object) $record];
        }
    }

    public function testTheResultIsNeverTheInput()
    {
        $record = (object) ['id' => 1];
        P::read(P::member([P::allow()]), $record)->id = 2;
        $this->assertSame(1, $record->id);
    }

    public function testDatesAndEnumsComeBackAsTheyAre()
    {
        $record = ['at' => new DateTime(), 'stage' => Stage::Draft];
        $this->assertSame($record, P::read(P::member([P::allow('any', '*, !other')]), $record));
    }
}
