<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use ArrayAccess;
use ArrayObject;
use Grant\Tests\Objects\Plain\Owned;
use Grant\Tests\Support\Policies as P;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class PropertiesTest extends TestCase
{
    public function testAStarShowsPublicPropertiesAndThoseWithAPublicGetter()
    {
        $expected = ['authorId' => 7, 'title' => 'Tides', 'summary' => null, 'pinned' => true];
        $this->assertSame($expected, (array) P::read(P::member([P::allow()]), self::entity()));
    }

    /** @dataProvider unreadable */
    #[DataProvider('unreadable')]
    public function testWhatOutsideCodeCannotReadIsMissing($name)
    {
        $this->assertNull(P::truth("\$resource.$name != null", self::entity()));
        $this->assertSame([], (array) P::read(P::member([P::allow('any', $name)]), self::entity()));
    }

    public static function unreadable()
    {
        return [['salt'], ['token'], ['pin'], ['draft'], ['removed'], ['counter'], ['translation'], ['sue']];
    }

    public function testPrivateStateStaysPrivateWhenTheObjectAsksAboutItself()
    {
        $record = new class {
            public $id = 1;
            private $token = 't';

            public function show($grant)
            {
                return $grant->access(P::USER, $grant->mayAccess('member', 'read', 'Article'), $this);
            }
        };
        $this->assertSame(['id' => 1], (array) $record->show(P::member([P::allow('any', '*, token')])));
    }

    public function testPrivateStateStaysPrivateBehindACastOrAWrapper()
    {
        $entity = self::entity();
        print_r($entity, true);
        foreach ([$entity, (object) (array) $entity, new ArrayObject($entity)] as $record) {
            $visible = P::read(P::member([P::allow()]), $record);
            $this->assertSame('Tides', $visible->title);
            $this->assertStringNotContainsString('private', serialize($visible));
        }
    }

    public function testAPublicPropertyComesBeforeAGetterAndAGetterBeforeMagic()
    {
        $record = new class {
            public $first = 'property';

            public function getFirst()
            {
                return 'getter';
            }

            public function getSecond()
            {
                return 'getter';
            }

            public function __get($name)
            {
                return 'magic';
            }
        };
        $visible = P::read(P::member([P::allow('any', 'first, second, third')]), $record);
        $this->assertSame(['first' => 'property', 'second' => 'getter', 'third' => 'magic'], (array) $visible);
    }

    public function testArrayAccessIsReadInPlaceOfGetters()
    {
        $record = new class (['authorId' => 7, 'goneAt' => null]) extends ArrayObject {
            public function getOther()
            {
                return 1;
            }
        };
        $this->assertInstanceOf(ArrayAccess::class, $record);
        $this->assertTrue(P::truth(P::OWN . ' & $resource.goneAt = null', $record));
        $this->assertNull(P::truth('$resource.other = 1/i', $record));
        $this->assertSame(['authorId' => 7], (array) P::read(P::member([P::allow('any', '*, !goneAt')]), $record));
    }

    public function testANullFromMagicCountsOnlyIfTheObjectKnowsTheName()
    {
        $record = new class {
            public function __get($name)
            {
                return null;
            }

            public function __isset($name)
            {
                return $name === 'set';
            }

            public function getAttributes()
            {
                return ['listed' => null];
            }
        };
        $this->assertTrue(P::truth('$resource.set = null & $resource.listed = null', $record));
        $this->assertNull(P::truth('$resource.other = null', $record));
    }

    public function testAnObjectWithHandlersOfItsOwnIsReadThroughThem()
    {
        $statement = (new PDO('sqlite::memory:'))->query("SELECT 7 AS authorId, 'x' AS password");
        $visible = P::read(P::member([P::allow(P::OWN, 'authorId')]), $statement->fetch(PDO::FETCH_LAZY));
        $this->assertSame(['authorId' => 7], (array) $visible);
        $this->assertTrue(P::truth(P::OWN, simplexml_load_string('<a><authorId>7</authorId></a>')));
    }

    public function testAGetterIsAskedAgainOnEveryCall()
    {
        $record = new class {
            private $next = 7;

            public function getAuthorId()
            {
                return $this->next++;
            }
        };
        $grant = P::member([P::allow(P::OWN)]);
        $this->assertTrue($grant->can(P::USER, 'read', 'Article', $record));
        $this->assertFalse($grant->can(P::USER, 'read', 'Article', $record));
    }

    private static function entity()
    {
        return new class ('Tides') extends Owned {
            public static $counter = 'private to no object';
            public int $draft;
            public $removed = 1;
            protected $pin = 'private to the family';
            private $token = 'private';
            private $translation = 'private';
            private $sue = 'private';

            public function __construct(public readonly string $title, public $summary = null, private $pinned = true)
            {
                unset($this->removed);
            }

            public function isPinned()
            {
                return $this->pinned;
            }

            public function getTranslation($language)
            {
                return $this->translation;
            }

            public function issue()
            {
                return $this->sue;
            }

            protected function getPin()
            {
                return $this->pin;
            }

            private function getToken()
            {
                return $this->token;
            }
        };
    }
}
