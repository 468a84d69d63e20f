<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant;
use Grant\SchemaException;
use JsonSchema\Validator;
use PHPUnit\Framework\TestCase;

require_once 'JsonSchema/autoload.php';

final class JsonSchemaTest extends TestCase
{
    private const FILE = __DIR__ . '/../../policy.schema.json';
    private const VALID = '{"accesscontrol": [{"role": "a", "inherits": "b", "grant": [{"resource": "R", "policies": [
        {"action": "read", "records": "any", "fields": "id", "after": "any", "limit": {"amount": 1, "rule": "$user.n"}}
    ]}]}], "require": {"*": "any"}, "define": {"d": "any"}, "resources": {
        "a1": {"table": "t", "roles": "$user.held"},
        "S": {"relations": {"a1": {"one": "a1", "by": "k"}, "m": {"many": "a1", "by": "k", "through": "l", "to": "j"}}}
    }}';

    /** The objects of the format, each with the path to it in VALID. */
    private const OBJECTS = [
        '' => [],
        'role' => ['accesscontrol', 0],
        'resource' => ['accesscontrol', 0, 'grant', 0],
        'policy' => ['accesscontrol', 0, 'grant', 0, 'policies', 0],
        'limit' => ['accesscontrol', 0, 'grant', 0, 'policies', 0, 'limit'],
        'declaration' => ['resources', 'S'],
        'relation' => ['resources', 'S', 'relations', 'm'],
    ];

    private const VALUES = ['null', 'true', '-2', '-1', '0', '5', '1.5', '""', '" "', '[]', '[1]', '["a1"]', '{}'];
    private const MORE_VALUES = [
        'action' => ['"*"', '"READ, a:b-c.d_e,"', '"a b"', '"a__b"', '"é"', '","', '["read", "a, b", ""]', '["a b"]'],
        'amount' => ['"5"', '" 05 "', '"-1"', '"0"', '"-2"', '"5.0"', '"five"'],
        'require' => [
            '{"*": 1}',
            '{"*": null}',
            '{"R": ""}',
            '{"R": {"read, a": "any"}}',
            '{"R": {"read": 1}}',
            '{"R": []}',
        ],
        'define' => ['{"e($a)": "any"}', '{"e": 1}', '{"e": null}'],
        'columns' => ['{"a": "b"}', '{"a": ""}', '{"a": 1}'],
        'only' => ['{"a": null, "b": 1, "c": "", "d": true}', '{"a": 1.5}', '{"a": [1]}'],
        'if' => ['{"a": null, "b": 1, "c": "", "d": true}', '{"a": 1.5}', '{"a": {}}'],
        'roles' => ['"$user.held"'],
        'within' => ['"a1"'],
        'on' => ['"a1"'],
        'one' => ['"a1"'],
    ];

    private static function properties($object)
    {
        $schema = json_decode(file_get_contents(self::FILE), true);
        return ($schema['definitions'][$object] ?? $schema)['properties'];
    }

    /** The policy with one object changed. */
    private static function edited($object, $edit)
    {
        $target = $policy = json_decode(self::VALID);
        foreach (self::OBJECTS[$object] as $step) {
            $target = is_int($step) ? $target[$step] : $target->$step;
        }
        $edit($target);
        return json_encode($policy);
    }

    private static function refusal($json)
    {
        try {
            (new Grant())->fromJson($json);
            return null;
        } catch (SchemaException $refusal) {
            return $refusal->getMessage();
        }
    }

    private function assertAgreement($json)
    {
        $validator = new Validator();
        $policy = json_decode($json);
        $validator->validate($policy, json_decode(file_get_contents(self::FILE)));
        $refusal = self::refusal($json);
        $this->assertSame($refusal === null, $validator->isValid(), "$json\n$refusal");
    }

    public function testItNamesAndDescribesTheKeysThatTheLoaderKnows()
    {
        foreach (array_keys(self::OBJECTS) as $object) {
            $refusal = self::refusal(self::edited($object, fn ($target) => $target->qqqqqqqq = 1));
            preg_match_all('/`(\w+)`/', explode('the keys are', $refusal)[1], $known);
            $properties = self::properties($object);
            $declared = array_diff(array_keys($properties), ['description', '$schema']);
            $this->assertEqualsCanonicalizing($known[1], $declared);
            foreach ($properties as $property) {
                $this->assertNotEmpty($property['description'] ?? $property['$ref']);
            }
        }
    }

    public function testItAgreesWithTheLoaderOnEveryKeyAbsentOrOfAnyType()
    {
        foreach (array_keys(self::OBJECTS) as $object) {
            // The validator lets `$schema` stand in any object, so that is tried only where it is declared.
            foreach (array_unique([...array_keys(self::properties($object)), 'description', 'x']) as $key) {
                $this->assertAgreement(self::edited($object, function ($target) use ($key) {
                    unset($target->$key);
                }));
                foreach ([...self::VALUES, ...self::MORE_VALUES[$key] ?? []] as $value) {
                    $this->assertAgreement(self::edited($object, fn ($target) => $target->$key = json_decode($value)));
                }
            }
        }
    }

    public function testItAgreesOnWhichAmountsNeedARule()
    {
        foreach ([-1, 0, 1, '-1', '0', '00', '1', '10'] as $amount) {
            $this->assertAgreement(self::edited('policy', fn ($policy) => $policy->limit = ['amount' => $amount]));
        }
    }

    public function testItAcceptsTheExample()
    {
        $this->assertAgreement(file_get_contents(__DIR__ . '/../../examples/blog/policy.json'));
    }
}
