<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Inspector;
use Grant\Laravel\Output\ModelCopy;
use Grant\Laravel\Runtime;

/**
 * The relations that `*` shows whole once they are loaded, because `resources` cannot declare them.
 *
 * @internal
 */
final class UncutRelations
{
    /** @return list<array{message: string}> */
    public static function warnings(Inspector $inspector, ModelResources $models): array
    {
        $view = strtolower(Runtime::current()->rulebook->names->action('view'));
        $warnings = [];
        foreach (array_merge(...array_column($inspector->roles(), 'policies')) as $policy) {
            ['resource' => $resource, 'fields' => $fields] = $policy;
            $isViewed = array_intersect([$view, '*'], array_map(strtolower(...), $policy['actions'])) !== [];
            $named = array_map(static fn (string $field): string => explode('^', ltrim($field, '!'))[0], $fields);
            $named = ModelCopy::byFoldedName(array_flip($named));
            foreach ($isViewed && isset($named['*']) ? $models->undeclared($resource) : [] as $name) {
                if (!isset($named[ModelCopy::fold($name)])) {
                    $message = "resource `$resource`: `*` shows the relation `$name` whole once it is loaded, "
                        . "whatever its own policy says; add `$name^` and its resource to `fields`, or `!$name`";
                    $warnings[$message] = ['message' => $message];
                }
            }
        }
        return array_values($warnings);
    }
}
