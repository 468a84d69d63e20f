<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use DomainException;
use Grant\Tests\Objects\Plain\{MagicParcel, Parcel, ShownParcel};
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Throws;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use ReflectionClass;
use Symfony\Component\VarExporter\ProxyHelper;

require_once 'Symfony/Component/VarExporter/autoload.php';

final class LazyTest extends TestCase
{
    use Throws;

    private const NAMES = ['id', 'lostAt', 'unset', 'code', 'sender', 'extra', 'weight', 'note', 'nothing'];

    /** @dataProvider kinds */
    #[DataProvider('kinds')]
    public function testALazyObjectReadsAsTheRealOneDoes($kind, $class)
    {
        $questions = ['a user' => fn ($object) => P::member([P::allow(P::OWN)])
            ->can($object, 'read', 'Article', ['authorId' => 7])];
        foreach (['*', ...self::NAMES] as $name) {
            $questions[$name] = fn ($object) => (array) P::read(P::member([P::allow('any', $name)]), $object);
        }
        foreach (self::NAMES as $name) {
            $questions["$name = null"] = fn ($object) => P::truth("\$resource.$name = null", $object);
        }
        $used = $this->lazy($kind, $class, fn ($object) => $object->fill());
        foreach ($questions as $what => $ask) {
            $expected = $ask((new $class())->fill());
            $this->assertSame($expected, $ask($this->lazy($kind, $class, fn ($object) => $object->fill())), $what);
            $this->assertSame($expected, $ask($used), "$what, after other questions");
        }
    }

    /** @dataProvider kinds */
    #[DataProvider('kinds')]
    public function testAnInitializersExceptionPassesThrough($kind, $class)
    {
        $lazy = $this->lazy($kind, $class, fn () => throw new DomainException('gone'));
        $other = $this->lazy($kind, $class, fn () => throw new DomainException('gone'));
        $this->thrown(DomainException::class, fn () => P::truth('$resource.lostAt = null', $lazy));
        $this->thrown(DomainException::class, fn () => P::read(P::member([P::allow()]), $other));
    }

    public static function kinds()
    {
        foreach (['ghost', 'proxy', 'Symfony ghost', 'Symfony proxy', 'Symfony decorator'] as $kind) {
            foreach ([Parcel::class, MagicParcel::class, ShownParcel::class] as $class) {
                yield "$kind of " . substr(strrchr($class, '\\'), 1) => [$kind, $class];
            }
        }
    }

    public function testALazyRowOfPdoReadsAsAFetchedOneDoes()
    {
        $row = (new PDO('sqlite::memory:'))->query("SELECT 0 AS shut, '' AS note, NULL AS goneAt")
            ->fetch(PDO::FETCH_LAZY);
        $this->assertTrue(P::truth("\$resource.shut = false & \$resource.note = '' & \$resource.goneAt = null", $row));
        $this->assertNull(P::truth('$resource.other = null', $row));
        $visible = P::read(P::member([P::allow('any', '*, queryString')]), $row);
        $this->assertSame(['shut' => 0, 'note' => '', 'goneAt' => null], (array) $visible);
    }

    public function testEachLazyRowOfAStatementIsDecidedByItsOwnValues()
    {
        $pdo = new PDO('sqlite::memory:');
        $rows = $pdo->query('SELECT 1 AS id, 7 AS authorId UNION SELECT 2, 8 UNION SELECT 3, 7', PDO::FETCH_LAZY);
        $grant = P::member([P::allow('SELECT 1 WHERE $resource.authorId/i = 7', 'id')], $pdo);
        $visible = $grant->accessAll(P::USER, $grant->mayAccess('member', 'read', 'Article'), $rows);
        $this->assertSame([1, 3], array_column($visible, 'id'));
    }

    private function lazy($kind, $class, $fill)
    {
        $isNative = !str_starts_with($kind, 'Symfony');
        $isThere = $isNative ? PHP_VERSION_ID >= 80400 : method_exists(ProxyHelper::class, 'generateLazyGhost');
        $isThere || $this->markTestSkipped("There is no $kind here.");
        [$reflection, $asGhost] = [new ReflectionClass($class), fn ($object) => $fill($object) ? null : null];
        return match ($kind) {
            'ghost' => $reflection->newLazyGhost($asGhost),
            'proxy' => $reflection->newLazyProxy(fn () => $fill(new $class())),
            'Symfony ghost' => self::generated($kind, $reflection)::createLazyGhost($asGhost),
            default => self::generated($kind, $reflection)::createLazyProxy(fn () => $fill(new $class())),
        };
    }

    /** Symfony 7.3 deprecates its traits on PHP 8.4, and there writes a proxy as a decorator. */
    private static function generated($kind, $class)
    {
        $name = 'Lazy' . md5($kind . $class->name);
        if (!class_exists($name, false)) {
            $old = fn ($method) => method_exists(ProxyHelper::class, $method) ? $method : 'generateLazyProxy';
            $generate = (new \ReflectionMethod(ProxyHelper::class, match ($kind) {
                'Symfony ghost' => 'generateLazyGhost',
                'Symfony proxy' => $old('generateLegacyLazyProxy'),
                default => 'generateLazyProxy',
            }))->getClosure();
            @eval("class $name" . $generate($class, []));
        }
        return $name;
    }
}
