<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use DomainException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Script;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\RequiresPhp;
use PHPUnit\Framework\TestCase;

/**
 * The classes are text, since an older PHP cannot parse them.
 *
 * @requires PHP >= 8.4.0
 */
#[RequiresPhp('>= 8.4.0')]
final class HooksTest extends TestCase
{
    use Throws;

    private static function record($members)
    {
        return eval("return new class { public \$id = 1; $members };");
    }

    /** @dataProvider members */
    #[DataProvider('members')]
    public function testAHookedPropertyIsWhatOutsideCodeWouldRead($members, $shown, $isNull)
    {
        $read = fn ($fields) => (array) P::read(P::member([P::allow('any', $fields)]), self::record($members));
        $this->assertSame(['id' => 1] + $shown, $read('*'));
        $this->assertSame($shown, $read('x'));
        $this->assertSame($isNull, P::truth('$resource.x = null', self::record($members)));
    }

    public static function members()
    {
        $writeOnly = 'public string $x { set { $this->id = 2; } }';
        return [
            'computed' => ['public $x { get => $this->id + 1; }', ['x' => 2], false],
            'computed as null' => ['public $x { get => null; }', ['x' => null], true],
            'stored, and null until set' => ['public ?string $x { get => $this->x ?? null; }', ['x' => null], true],
            'changed when read' => ['public $x = "a" { get => strtoupper($this->x); }', ['x' => 'A'], false],
            'by reference' => ['public $x = 5 { &get => $this->x; }', ['x' => 5], false],
            'write-only' => [$writeOnly, [], null],
            'write-only, with a getter' => ["$writeOnly function getX() { return 3; }", ['x' => 3], false],
            'stored through a hook' => ['public ?int $x = null { set => abs($value); }', ['x' => null], true],
            'not stored yet' => ['public ?int $x { set => abs($value); }', [], null],
            'private' => ['private $x { get => "secret"; }', [], null],
            'set in private' => ['public private(set) int $x = 4;', ['x' => 4], false],
        ];
    }

    public function testAHookRunsOnceForEachRead()
    {
        $record = self::record('public $runs = 0; public $x { get { $this->runs++; return null; } }');
        $this->assertTrue(P::member([P::allow('$resource.x = null')])->can(P::USER, 'read', 'Article', $record));
        $this->assertSame(1, $record->runs);
    }

    public function testAHooksExceptionPassesThrough()
    {
        $record = self::record('public $x { get => throw new DomainException("offline"); }');
        $this->thrown(DomainException::class, fn () => P::truth('$resource.x = null', $record), 'offline');
    }

    public function testAHookMayAskGrant()
    {
        $record = self::record(
            'public $grant; public $x { get => $this->grant->can(["role" => "member"], "read", "Article"); }',
        );
        $record->grant = P::member([P::allow()]);
        $this->assertTrue(P::truth('$resource.x = true', $record));
    }

    /** @dataProvider endless */
    #[DataProvider('endless')]
    public function testCodeThatAsksGrantWithoutEndIsRefusedEvenOnAFibersSmallStack($make, $depth)
    {
        $output = Script::run(<<<PHP
            class Hooked { public \$x { get => (\$GLOBALS['again'])(); } }
            class Plain { public \$x; }
            \$grant = P::member([P::allow('any', '*, inner^Article')]);
            \$again = function () use (\$grant, &\$again) {
                for (\$record = $make, \$level = 0; \$level < $depth; \$level++) {
                    \$record = ['id' => \$level, 'inner' => [\$record]];
                }
                P::read(\$grant, \$record);
            };
            try {
                (new Fiber(\$again))->start();
            } catch (Grant\InputException \$refusal) {
                echo \$refusal->getMessage();
            }
            PHP);
        $this->assertStringContainsString('limit of 64', $output);
    }

    public static function endless()
    {
        $ghost = '(new ReflectionClass(Plain::class))->newLazyGhost($again)';
        return [
            'a hook' => ['new Hooked()', 0],
            'a hook under sub-objects' => ['new Hooked()', 60],
            'an initializer' => [$ghost, 0],
            'an initializer under sub-objects' => [$ghost, 60],
        ];
    }
}
