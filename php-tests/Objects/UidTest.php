<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;
use Ramsey\Uuid\Codec\OrderedTimeCodec;
use Ramsey\Uuid\{FeatureSet, Uuid, UuidFactory};
use Symfony\Component\Uid;

require_once 'Ramsey/Uuid/autoload.php';
require_once 'Symfony/Component/Uid/autoload.php';

final class UidTest extends TestCase
{
    private const ONE = 'c3a1f07e-5b92-11ee-8d4b-0242ac1200fe';
    private const OTHER = 'c3a1f07e-5b92-11ee-8d4b-0242ac1200ff';

    public function testWithNoObjectItsTextAndItsBytesAreNotKnownToDiffer()
    {
        $id = Uid\Uuid::fromString(self::ONE);
        $truth = fn ($a, $b) => P::truth('$resource.id = $user.id', ['id' => $a], ['id' => $b]);
        foreach ([self::ONE, strtoupper(self::ONE), $id->toBase32()] as $text) {
            $this->assertSame([null, null], [$truth($text, $id->toBinary()), $truth($id->toBinary(), $text)]);
        }
        $this->assertFalse($truth(self::OTHER, $id->toBinary()));
        $this->assertFalse($truth('sixteen letters.', (string) Uid\Uuid::fromBinary('sixteen letters.')));
    }

    /** @dataProvider kinds */
    #[DataProvider('kinds')]
    public function testAnIdentifierEqualsItsTextAndItsBytesAndNothingElse($make)
    {
        $forms = fn ($text, $id) => [
            'the object' => $id,
            'its text' => (string) $id,
            'in lower case' => strtolower((string) $id),
            'in upper case' => strtoupper((string) $id),
            'as a UUID' => $text,
            'as 32 digits' => str_replace('-', '', $text),
            'as 32 digits in upper case' => strtoupper(str_replace('-', '', $text)),
            'as a ULID' => Uid\Uuid::fromString($text)->toBase32(),
            'as an object of either library' => Uid\Uuid::fromString($text),
            'its bytes' => $id instanceof Uid\AbstractUid ? $id->toBinary() : $id->getBytes(),
        ];
        $user = ['id' => $make(self::ONE), 'ids' => [$make(self::ONE)]];
        foreach ([self::ONE => true, self::OTHER => false] as $text => $isSame) {
            foreach ($forms($text, $make($text)) as $form => $value) {
                $truth = fn ($condition) => P::truth($condition, ['id' => $value, 'ids' => [$value]], $user);
                $this->assertSame($isSame, $truth('$resource.id = $user.id'), $form);
                $this->assertSame(!$isSame, $truth('$user.id != $resource.id'), $form);
                $this->assertSame($isSame, $truth('$resource.id in $user.ids'), $form);
                $this->assertSame(!$isSame, $truth('$user.id not in $resource.ids'), $form);
            }
        }
        $this->assertTrue(P::truth("\$user.id = '{$user['id']}' & \$user.id != ''", [], $user));
        $this->assertNull(P::truth('$user.id = 7/i', [], $user));
        $this->assertTrue(P::truth('$user.id < $resource.id', ['id' => $make(self::OTHER)], $user));
    }

    public static function kinds()
    {
        $orderedTime = function ($text) {
            $factory = new UuidFactory();
            $factory->setCodec(new OrderedTimeCodec($factory->getUuidBuilder()));
            return $factory->fromString($text);
        };
        return [
            'Ramsey' => [fn ($text) => Uuid::fromString($text)],
            'Ramsey, from a factory' => [fn ($text) => (new UuidFactory())->fromString($text)],
            'Ramsey, with its time first' => [$orderedTime],
            'Ramsey, as a GUID' => [fn ($text) => (new UuidFactory(new FeatureSet(true)))->fromString($text)],
            'Symfony' => [fn ($text) => Uid\Uuid::fromString($text)],
            'a ULID' => [fn ($text) => Uid\Ulid::fromString($text)],
        ];
    }

    public function testASubclassWithATextOfItsOwnStandsForThatText()
    {
        $id = new class (self::ONE) extends Uid\Uuid {
            public function __toString(): string
            {
                return 'order-7';
            }
        };
        $this->assertTrue(P::truth('$resource.id = order-7', ['id' => $id]));
    }

    public function testAnIdentifierStillNamesARole()
    {
        $grant = P::load([P::role(self::ONE, ['Article' => [P::allow()]])]);
        $this->assertTrue($grant->can(['role' => Uuid::fromString(self::ONE)], 'read', 'Article'));
    }
}
