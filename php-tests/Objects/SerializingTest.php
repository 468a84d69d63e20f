<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\Tests\Objects\Plain\Shows;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** Holders whose jsonSerialize() shows something other than what they hold. */
final class SerializingTest extends TestCase
{
    public function testConditionsReadTheObjectAndOutputIsWhatItShows()
    {
        $record = new Shows(['authorId' => 7, 'card' => '4111'], fn () => ['card' => '****']);
        $visible = P::read(P::member([P::allow(P::OWN, 'authorId, card')]), $record);
        $this->assertSame(['card' => '****'], (array) $visible);
    }

    /** @dataProvider notArrays */
    #[DataProvider('notArrays')]
    public function testItMayShowSomethingOtherThanAnArray($shown, $expected)
    {
        $visible = P::read(P::member([P::allow()]), new Shows(['a' => 'held'], fn () => $shown));
        $this->assertSame($expected, (array) $visible);
    }

    public static function notArrays()
    {
        return [
            ['text', []],
            [null, []],
            [(object) ['a' => 1], ['a' => 1]],
            [new Shows([], fn () => ['a' => 1]), ['a' => 1]],
        ];
    }

    /** @dataProvider lists */
    #[DataProvider('lists')]
    public function testEachShownItemIsDecidedOnTheItemItWasMadeFrom($show, $expected)
    {
        $this->assertSame($expected, self::notes($show));
    }

    public static function lists()
    {
        $brief = fn ($notes) => array_map(fn ($note) => ['id' => $note->id, 'text' => $note->text], $notes);
        return [
            'as they are' => [fn ($notes) => $notes, ['open', 'also open']],
            'without the deciding field' => [$brief, ['open', 'also open']],
            'sorted' => [fn ($notes) => $brief([$notes[1], $notes[2], $notes[0]]), ['also open', 'open']],
            'thinned' => [fn ($notes) => $brief([$notes[1], $notes[2]]), ['also open']],
            'thinned, keeping keys' => [fn ($notes) => $brief(array_slice($notes, 1, null, true)), ['also open']],
            'repeated' => [fn ($notes) => $brief([$notes[1], $notes[1], $notes[0]]), ['open']],
            'emptied' => [fn () => [], []],
        ];
    }

    /** @dataProvider disguises */
    #[DataProvider('disguises')]
    public function testNoDisguiseLetsADeniedItemThrough($disguise)
    {
        $sorted = fn ($notes) => array_map($disguise, [$notes[1], $notes[0], $notes[2]]);
        $this->assertStringNotContainsStringIgnoringCase('sealed', json_encode(self::notes($sorted)));
    }

    public static function disguises()
    {
        return [
            'only a common value is left as it was' => [fn ($note) => ['kind' => $note->kind, 'body' => $note->text]],
            'the deciding field is masked' => [fn ($note) => ['state' => '***'] + (array) $note],
            'the text is moved down' => [fn ($note) => ['kind' => $note->kind, 'body' => [$note->text]]],
            'an object of a class masks it' => [fn ($note) => new class ($note->id, '***', $note->text) {
                public function __construct(public $id, public $state, public $text)
                {
                }
            }],
            'the text is changed' => [fn ($note) => ['id' => $note->id, 'text' => strtoupper($note->text)]],
        ];
    }

    public function testAnItemWithAMaskedValueIsStillGrantedAndStaysMasked()
    {
        $masked = fn ($note) => ['id' => $note->id, 'text' => $note->text[0] . '***'];
        $this->assertSame(['o***', 'a***'], self::notes(fn ($notes) => array_map($masked, $notes)));
    }

    public function testOneMaskedSubObjectIsDecidedOnTheRealOne()
    {
        $visible = fn ($state) => json_encode(P::read(self::grant(), new Shows(
            ['notes' => (object) ['state' => $state, 'text' => 'words']],
            fn () => ['notes' => ['state' => '***']],
        )));
        $this->assertSame('{"notes":{"state":"***"}}', $visible('open'));
        $this->assertSame('{}', $visible('sealed'));
    }

    private static function grant()
    {
        return P::load([P::role('member', [
            'Article' => [P::allow('any', 'notes^Note')],
            'Note' => [P::allow('$resource.state != sealed')],
        ])]);
    }

    /** The text of each note that is left. */
    private static function notes($show)
    {
        $note = fn ($id, $state, $text) => (object) (compact('id', 'state', 'text') + ['kind' => 'note']);
        $notes = [$note(1, 'open', 'open'), $note(2, 'sealed', 'sealed'), $note(3, 'open', 'also open')];
        $holder = new Shows(compact('notes'), fn ($held) => ['notes' => $show($held['notes'])]);
        $visible = json_encode(P::read(self::grant(), $holder));
        return array_map(fn ($note) => $note->text ?? $note->body, json_decode($visible)->notes);
    }
}
