<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use ArrayObject;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** A `__get` that returns by reference creates whatever it is asked for. */
final class MagicTest extends TestCase
{
    private const FIELDS = ['authorId' => 7, 'title' => 'Tides', 'goneAt' => null];

    /** @dataProvider bags */
    #[DataProvider('bags')]
    public function testAMissingFieldIsNotNullAndIsNotCreated($make, $ofNull)
    {
        $bag = $make();
        $before = print_r($bag, true);
        foreach ([1, 2] as $round) {
            $this->assertNull(P::truth('$resource.deletedAt = null', $bag), "round $round");
            $this->assertSame($ofNull, P::truth('$resource.goneAt = null', $bag));
            $this->assertTrue(P::truth(P::OWN, $bag));
            $this->assertSame(['title' => 'Tides'], (array) P::read(P::member([P::allow('any', 'title, x')]), $bag));
        }
        $this->assertSame($before, print_r($bag, true));
    }

    public static function bags()
    {
        $withIsset = fn ($knowsNull) => new class (self::FIELDS, $knowsNull) {
            public function __construct(private $fields, private $knowsNull)
            {
            }

            public function &__get($name)
            {
                return $this->fields[$name];
            }

            public function __isset($name)
            {
                return $this->knowsNull ? array_key_exists($name, $this->fields) : isset($this->fields[$name]);
            }
        };
        $listing = fn ($store) => new class ($store) implements \JsonSerializable {
            public function __construct(private $store)
            {
            }

            public function &__get($name)
            {
                if ($this->store instanceof \stdClass) {
                    return $this->store->$name;
                }
                return $this->store[$name];
            }

            public function jsonSerialize(): array
            {
                return (array) $this->store;
            }
        };
        return [
            'an __isset that knows null' => [fn () => $withIsset(true), true],
            'an __isset that does not' => [fn () => $withIsset(false), null],
            'no __isset, on an array' => [fn () => $listing(self::FIELDS), true],
            'no __isset, on a stdClass' => [fn () => $listing((object) self::FIELDS), true],
            'no __isset, on an ArrayObject' => [fn () => $listing(new ArrayObject(self::FIELDS)), true],
        ];
    }

    public function testAnArrayThatTheObjectHoldsByReferenceIsLeftAloneAndNoCopyIsSeen()
    {
        $session = ['authorId' => 7];
        $bag = new class ($session) {
            public static $events = [];
            private $fields;

            public function __construct(&$fields)
            {
                $this->fields = &$fields;
            }

            public function &__get($name)
            {
                return $this->fields[$name];
            }

            public function __clone()
            {
                self::$events[] = 'cloned';
            }

            public function __destruct()
            {
                self::$events[] = 'destroyed';
            }
        };
        $this->assertTrue(P::truth(P::OWN, $bag));
        $this->assertNull(P::truth('$resource.deletedAt = null', $bag));
        $this->assertSame([['authorId' => 7], []], [$session, $bag::$events]);
    }
}
