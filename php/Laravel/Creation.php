<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Adapter\Question;
use Grant\InputException;
use Grant\Inspector;
use Grant\Laravel\Output\ModelCopy;
use Illuminate\Database\Eloquent\Model;

/**
 * Creates a model from input. The instance that is decided on is the one that is saved.
 *
 * @internal
 */
final class Creation
{
    /** The extension chooses the allowed fields of a new model from this relation, if it has one. */
    private const INPUT = 'grant:input';

    /**
     * @template T of Model
     * @param class-string<T> $class
     * @param array<mixed> $input
     * @param array<mixed> $fixed
     * @return T
     */
    public static function run(?object $user, string $ability, string $class, array $input, array $fixed): Model
    {
        if (!is_subclass_of($class, Model::class)) {
            throw new InputException("create() takes the class of an Eloquent model, but `$class` was given");
        }
        /** @var T $blank */
        $blank = $class::query()->newModelInstance();
        $q = Target::afresh($ability, $blank)->question($user);
        $taken = ModelCopy::byFoldedName($fixed);
        $isFree = static fn (int|string $key): bool => !array_key_exists(ModelCopy::fold($key), $taken);
        $input = self::everAllowed($q, array_filter($input, $isFree, ARRAY_FILTER_USE_KEY));
        // If the policy that grants allows less, the record without the rest is another, and is decided afresh.
        do {
            $model = $blank->newInstance($input)->forceFill($fixed);
            $save = static function (object $fields) use ($model, &$input): bool {
                [$sent, $input] = [$input, array_intersect_key($input, get_object_vars($fields))];
                if (count($input) < count($sent)) {
                    return false;
                }
                $model->save();
                return true;
            };
            $draft = (clone $model)->setRelation(self::INPUT, $input);
        } while ($q->grant->perform($q->user, $q->permission, $draft, $save, $q->connection) === false);
        /** @var T */
        return $model;
    }

    /**
     * The input without the keys that none of the user's policies allows, so that no mutator runs for those.
     *
     * @param array<mixed> $input
     * @return array<mixed>
     */
    private static function everAllowed(Question $q, array $input): array
    {
        [$inspector, $asked, $allowed] = [new Inspector($q->grant), $q->permission, []];
        foreach ((array) $asked->role as $role) {
            $policies = [
                ...$inspector->policies($role, $asked->action, $asked->resource),
                ...$inspector->policiesOnRecords($role, $asked->action, $asked->resource),
            ];
            foreach ($policies as ['fields' => $fields]) {
                $hidden = ModelCopy::byFoldedName(array_flip($fields));
                $allows = static fn (int|string $key): bool => in_array((string) $key, $fields, true) || (
                    in_array('*', $fields, true) && preg_match('/^\w+$/D', (string) $key) === 1
                    && !isset($hidden[ModelCopy::fold("!$key")])
                );
                $allowed += array_filter($input, $allows, ARRAY_FILTER_USE_KEY);
            }
        }
        return array_intersect_key($input, $allowed);
    }
}
