<?php

declare(strict_types=1);

namespace Grant\Tests\Files;

use Grant;
use Grant\SchemaException;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Thrown;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** One policy, as editors, chat windows and spreadsheets leave it. */
final class SavedFormsTest extends TestCase
{
    private const TEXT = <<<'JSON'
        {"accesscontrol": [
          {"role": "invité", "grant": [
            {"resource": "Menu", "policies": [
              {"action": "read", "records": "$resource.place = café", "fields": "*, !cost, !clé",
               "limit": {"amount": 5, "rule": "$user.visits"}}
            ]}
          ]}
        ]}
        JSON;

    /** @dataProvider harmless */
    #[DataProvider('harmless')]
    public function testAHarmlessDifferenceChangesNothing($bytes)
    {
        foreach ([self::load($bytes), (new Grant())->fromJson($bytes)] as $grant) {
            $read = fn ($visits, $place) => $grant->access(
                ['role' => 'invité', 'visits' => $visits],
                $grant->mayAccess('invité', 'read', 'Menu'),
                ['place' => $place, 'cost' => 1, 'clé' => 2],
            );
            $this->assertSame([['place' => 'café'], null, null], [$read(4, 'café'), $read(5, 'café'), $read(4, 'bar')]);
            $this->assertSame([], $grant->warnings());
        }
    }

    public static function harmless()
    {
        return array_map(fn ($bytes) => [$bytes], [
            'as it is' => self::TEXT,
            'byte-order mark' => "\u{feff}" . self::TEXT,
            'UTF-16LE' => self::encoded('UTF-16LE', "\u{feff}"),
            'UTF-16BE' => self::encoded('UTF-16BE', "\u{feff}"),
            'UTF-16 with no mark' => self::encoded('UTF-16LE'),
            'CRLF' => self::with("\n", "\r\n"),
            'CR, with comments' => self::with("\n", " // note\r"),
            'block comments' => self::with('"grant"', '/* "x": [ */ "grant"'),
            'a last comment with no line end' => self::TEXT . '// end',
            'trailing commas' => self::with(']}', ',],}'),
            'tabs and blank lines' => "\n\n" . self::with('  ', "\t") . "\n\n",
            'escaped accents' => self::with('é', '\u00e9'),
            'indented with no-break spaces' => self::with('  ', "\u{a0}\u{a0}"),
            'no-break spaces around a name' => self::with('"invité"', "\"\u{a0}invité\u{a0}\""),
            'no-break spaces in fields' => self::with(', !', ",\u{a0}!"),
            'no-break spaces in a condition' => self::with(' = ', "\u{a0}=\u{a0}"),
            'a line break in fields' => self::with(', !', ',\r\n  !'),
            'an amount in quotes' => self::with('5', '"5"'),
            'capitals in the action' => self::with('read', 'READ'),
        ]);
    }

    /** @dataProvider refused */
    #[DataProvider('refused')]
    public function testAnythingElseIsRefusedWithItsPlaceAndCause($bytes, $line, $cause)
    {
        $thrown = Thrown::by(fn () => self::load($bytes), SchemaException::class, $cause);
        $this->assertStringContainsString("policy.json:$line:", $thrown->getMessage());
    }

    public static function refused()
    {
        return [
            'Windows-1252' => [self::encoded('Windows-1252'), 2, 'code page'],
            'UTF-32' => [self::encoded('UTF-32LE', "\u{feff}"), 1, 'UTF-32'],
            'UTF-16 cut short' => [substr(self::encoded('UTF-16LE'), 0, -1), 8, 'cut short'],
            'a code fence' => ["```json\n" . self::TEXT . "\n```", 1, '``` lines'],
            'nothing' => ['', 1, 'empty'],
            'only a byte-order mark' => ["\u{feff}", 1, 'empty'],
            'typographic quotes' => [self::with('"read"', '“read”'), 4, 'quotes'],
            'an amount with a point' => [self::with('5', '5.0'), 5, 'integer'],
            'an amount in words' => [self::with('5', '"N/A"'), 5, 'integer'],
            'an extra key' => [self::with('"action"', '"remarks": "", "action"'), 4, 'unknown key `remarks`'],
            'a repeated key' => [self::with('"action"', '"fields": "*", "action"'), 4, '`fields`'],
            'a zero byte in a field' => [self::with('!cost', '!cost\u0000'), 4, 'fields'],
            'a zero-width space in a field' => [self::with('!cost', "!co\u{200b}st"), 4, 'fields'],
            'two files in one' => [self::TEXT . "\n" . self::TEXT, 9, 'after'],
        ];
    }

    public function testAnAccentSavedAsASeparateMarkIsPointedOut()
    {
        $this->assertStringContainsString('NFC', implode(self::load(self::with('é', "e\u{301}"))->warnings()));
    }

    private static function with($old, $new)
    {
        return str_replace($old, $new, self::TEXT);
    }

    private static function encoded($encoding, $mark = '')
    {
        return mb_convert_encoding($mark . self::TEXT, $encoding, 'UTF-8');
    }

    private static function load($bytes)
    {
        $folder = new Folder();
        return (new Grant())->fromFile($folder->write('policy.json', $bytes));
    }
}
