<?php

declare(strict_types=1);

namespace Grant\Cli\Init;

use Grant\Cli\Text;

/**
 * The text of a policy that grants nothing yet, laid out to be edited: a line for each resource and each relation.
 *
 * @internal
 */
final class StartingPolicy
{
    /** @param array<array-key, array{keys: array<string, mixed>, relations: array<array-key, mixed>}> $resources */
    public static function text(array $resources): string
    {
        $entries = [];
        foreach ($resources as $name => ['keys' => $keys, 'relations' => $relations]) {
            $members = self::members($keys);
            if ($relations !== []) {
                $members[] = "\"relations\": {\n      " . implode(",\n      ", self::members($relations)) . "\n    }";
            }
            $entries[] = '    ' . Text::json((string) $name) . ': {' . implode(', ', $members) . '}';
        }
        $declared = $entries === [] ? '' : "\n  \"resources\": {\n" . implode(",\n", $entries) . "\n  },";
        $example = Text::json((string) (array_key_first($resources) ?? 'Article'));
        return <<<JSON
            {
              "\$schema": "vendor/grant/grant/policy.schema.json",$declared
              "accesscontrol": [
                {"role": "member", "grant": [
                  {"resource": $example, "policies": [
                    {"description": "Nothing is granted yet. Replace `none` with `any` or a condition.",
                     "action": "read", "records": "none", "fields": "*"}
                  ]}
                ]}
              ]
            }

            JSON;
    }

    /**
     * @param array<mixed> $object
     * @return list<string>
     */
    private static function members(array $object): array
    {
        $members = [];
        foreach ($object as $key => $value) {
            $text = is_array($value) ? '{' . implode(', ', self::members($value)) . '}' : Text::json($value);
            $members[] = Text::json((string) $key) . ": $text";
        }
        return $members;
    }
}
