<?php

declare(strict_types=1);

namespace Grant\Tests\Limits;

use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;

/** @group external */
#[Group('external')]
final class RefusalTest extends CappedTestCase
{
    private const TOOLS = <<<'PHP'
        $grant = new Grant();
        $empty = '{"accesscontrol": []}';
        $own = fn ($open, $depth) => str_repeat($open, $depth) . P::OWN . str_repeat(')', $depth);
        $decide = fn ($condition) => P::truth($condition, ['authorId' => 7], [], new PDO('sqlite::memory:'));
        $nest = fn ($depth, $wrap) => array_reduce(range(1, $depth), $wrap, ['id' => 0]);
        $deep = fn ($depth) => $nest($depth, fn ($inner) => ['next' => $inner]);
        PHP;

    /** @dataProvider justWithin */
    #[DataProvider('justWithin')]
    public function testInputAtALimitIsTaken($code)
    {
        $this->assertSame('taken', self::capped(self::TOOLS . "echo ($code) ? 'taken' : 'denied';"));
    }

    public static function justWithin()
    {
        return [
            'a schema of 64 MiB' => ['$grant->fromJson(str_pad($empty, 64 << 20))'],
            'a condition of 64 KiB' => ['$decide(str_pad(P::OWN . " | \$user.x = ", 64 << 10, "x"))'],
            'a condition 64 deep' => ['$decide($own("(", 64))'],
            'a condition of 2,000 parts' => ['$decide(implode("&", array_fill(0, 2000, P::OWN)))'],
            'a path of 30,000 steps' => ['$decide("\$user" . str_repeat(".a", 30000) . " = 1 | " . P::OWN)'],
            'sub-objects 64 deep' => ['Workloads::walk($deep(64))'],
        ];
    }

    /** @dataProvider schemas */
    #[DataProvider('schemas')]
    public function testASchemaPastALimitIsRefusedByName($code, $limit)
    {
        $output = self::capped(self::TOOLS . "$code;");
        $this->assertStringStartsWith('Grant\SchemaException', $output);
        $this->assertStringContainsString($limit, $output);
        $this->assertLessThan(1 << 20, strlen($output));
    }

    public static function schemas()
    {
        $described = fn ($value) => "\$grant->setSchema(['accesscontrol' => [], 'description' => $value])";
        $huge = fn ($scheme) => "ftruncate(\$file = tmpfile(), 4 << 30);
            \$grant->fromFile('$scheme' . stream_get_meta_data(\$file)['uri'])";
        $roles = fn ($each) => "\$grant->fromJson('{\"accesscontrol\": [' . str_repeat('$each,', 1 << 20) . ']}')";
        return [
            'text over 64 MiB' => ['$grant->fromJson(str_pad($empty, (64 << 20) + 1))', '64 MiB'],
            'a file of 4 GiB' => [$huge(''), '64 MiB'],
            'a stream of 4 GiB' => [$huge('compress.zlib://'), '64 MiB'],
            'values that double' => [$described('$nest(30, fn ($inner) => [$inner, $inner])'), '64 MiB'],
            'deep JSON' => ['$grant->fromJson("{\"description\":" . str_repeat("[", 1 << 24))', '32'],
            'deep values' => [$described('$deep(5000)'), '32'],
            'values that hold themselves' => ['$self = (object) []; $self->a = $self; $grant->addRole($self)', '32'],
            'a long condition' => ['$decide(str_pad("\$user.x = ", (64 << 10) + 1, "x"))', '64 KiB'],
            'a condition of 30 MiB' => ['$decide(str_repeat("(", 30 << 20))', '64 KiB'],
            'a condition 65 deep' => ['$decide($own("(", 65))', '64'],
            'negations 20,000 deep' => ['$decide($own("!(", 20000))', '64'],
            'SQL 20,000 deep' => ['$decide("SELECT " . $own("(", 20000))', '64'],
            'a million wrong roles' => [$roles('1'), 'more'],
            'a million empty roles' => [$roles('{}'), 'more'],
        ];
    }

    /** @dataProvider records */
    #[DataProvider('records')]
    public function testARecordPastALimitIsRefusedByName($code, $limit)
    {
        $output = self::capped(self::TOOLS . "$code;");
        $this->assertStringStartsWith('Grant\InputException', $output);
        $this->assertStringContainsString("limit of $limit", $output);
    }

    public static function records()
    {
        $reentering = 'Workloads::walk(new class { public function getId() { return Workloads::walk($this); } })';
        $deeply = '$record = new class { public $top; public function getId() { return Workloads::walk($this->top); } };
            Workloads::walk($record->top = array_reduce(range(1, 63), fn ($inner) => ["next" => $inner], $record))';
        return [
            'sub-objects 65 deep' => ['Workloads::walk($deep(65))', '64'],
            'doubling past the depth' => ['Workloads::walk($nest(70, fn ($in) => ["next" => [$in, $in]]))', '64'],
            'a getter that makes ever more' => [
                'Workloads::walk(new class { public function getNext() { return [new self(), new self()]; } })',
                '64',
            ],
            'forty objects that all know each other' => [
                '$all = array_map(fn () => (object) [], range(1, 40));
                foreach ($all as $one) { $one->next = $all; }
                Workloads::walk($one)',
                '100,000',
            ],
            'an iterator that hands on for ever' => [
                'Workloads::walk(["next" => new class implements IteratorAggregate {
                    public function getIterator(): Traversable { return new self(); }
                }])',
                '64',
            ],
            'a serializer that hands on for ever' => [
                'Workloads::walk(new class implements JsonSerializable {
                    public function jsonSerialize(): mixed { return new self(); }
                })',
                '64',
            ],
            'a getter that calls Grant for ever' => [$reentering, '64'],
            'the same in a Fiber' => ["(new Fiber(fn () => $reentering))->start()", '64'],
            'the same from deep sub-objects' => [$deeply, '64'],
            'the same from deep sub-objects in a Fiber' => ["(new Fiber(function () { $deeply; }))->start()", '64'],
        ];
    }
}
