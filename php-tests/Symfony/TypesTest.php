<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use DateTime;
use DateTimeImmutable;
use Doctrine\DBAL\Types\Type;
use Grant\InputException;
use PHPUnit\Framework\Attributes\DataProvider;
use Symfony\Component\Security\Core\Authentication\Token\UsernamePasswordToken;
use Symfony\Component\Uid\Uuid;
use Tracker\Shop\Clerk;
use Tracker\Typed\{Colour, LowerType, Rank, Sample};

require_once __DIR__ . '/app/services.php';
require_once __DIR__ . '/app/Typed/entities.php';

/** Whatever Doctrine makes of a column, a list has the rows that the voter grants, or is refused. */
final class TypesTest extends TrackerCase
{
    protected const MAPPED = 'Typed';

    private const UID = '00ff8027-5c00-4abc-80ff-00000000000';
    private const DATES = ["'2031-06-01'", "'2031-06-01 00:00:00'", "'2031-06-01T12:00'", '2031-06-01/d', 'soon'];
    private const NUMBERS = ['1/i', "'1'", "'1.5'", '1.5/f', 'true'];
    private const UIDS = ["'" . self::UID . "1'", "'00FF8027-5C00-4ABC-80FF-000000000001'", 'none'];
    private const OPERANDS = [
        'moment' => [...self::DATES, '$resource.day', '$resource.fixed'],
        'fixed' => self::DATES,
        'zoned' => self::DATES,
        'day' => self::DATES,
        'clock' => ["'12:00:00'", "'1970-01-01 12:00:00'", '$resource.moment'],
        'flag' => ['true', 'false'],
        'grade' => [...self::NUMBERS, 'Low'],
        'colour' => ['red', 'Red', '0/i'],
        'price' => self::NUMBERS,
        'ratio' => self::NUMBERS,
        'big' => self::NUMBERS,
        'word' => ['rye'],
        'tags' => ['a', "'a,b'"],
        'uid' => ['$user.id', 'none'],
        'guid' => [...self::UIDS, '$user.id'],
        'bytes' => ['ab'],
    ];

    public static function setUpBeforeClass(): void
    {
        ShopCase::setUpBeforeClass();
        Type::hasType('lower') || Type::addType('lower', LowerType::class);
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAListAgreesWithTheVoterOrIsRefused($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        [$all, $differences, $refused] = [$this->query(Sample::class)->getQuery()->getResult(), [], []];
        foreach (self::conditions() as $condition => $field) {
            $asGrant = [self::allow($condition)];
            foreach (['grant' => $asGrant, 'ban' => [self::ban($condition), self::allow('any')]] as $as => $policies) {
                $this->get('instance')->setSchema(self::policy(['Sample' => $policies]));
                $granted = self::ids(array_filter($all, fn ($it) => $this->isGranted('read', $it)));
                try {
                    $query = $this->get('authorizer')->restrict($this->query(Sample::class))->getQuery();
                } catch (InputException $refusal) {
                    $refused[$field] = $refusal->getMessage();
                    continue;
                }
                $listed = self::ids($query->getResult());
                $listed === $granted || $differences[] = "$as $condition: " . json_encode([$listed, $granted]);
            }
        }
        $this->assertSame([], $differences);
        $streams = is_resource($all[0]->bytes) ? ['bytes'] : [];
        $this->assertSame(['clock', 'word', 'tags', ...$streams], array_keys($refused), print_r($refused, true));
        $this->assertStringContainsString('`clock` of `' . Sample::class . '`, whose type', $refused['clock']);
    }

    private static function conditions()
    {
        foreach (self::OPERANDS as $field => $operands) {
            foreach ($operands as $operand) {
                $hasOrder = !in_array($operand, ['true', 'false'], true) && $field !== 'uid';
                foreach ($hasOrder ? ['=', '!=', '<='] : ['=', '!='] as $operator) {
                    yield "\$resource.$field $operator $operand" => $field;
                }
            }
            yield "\$resource.$field = null" => $field;
        }
    }

    protected function logIn($id, ...$roles)
    {
        $user = new Clerk(Uuid::fromString(self::UID . 1), 'Kim');
        $this->get('tokens')->setToken(new UsernamePasswordToken($user, 'main', ['ROLE_USER']));
    }

    protected function fill()
    {
        foreach ([1 => '2031-06-01', '2031-06-01 12:00'] as $id => $time) {
            $this->entities->persist(new Sample(
                $id,
                new DateTime($time),
                ...array_fill(0, 4, new DateTimeImmutable($time)),
                flag: $id === 1,
                grade: Rank::from($id),
                colour: Colour::cases()[$id - 1],
                price: [1 => '1.00', '1.50'][$id],
                ratio: [1 => 1.0, 1.5][$id],
                big: (string) $id,
                tags: array_slice(['a', 'b'], 0, $id),
                uid: Uuid::fromString(self::UID . $id),
                guid: self::UID . $id,
                bytes: [1 => 'ab', 'cd'][$id],
            ));
        }
        $this->entities->persist(new Sample(3));
        $this->entities->flush();
        $this->entities->clear();
    }
}
