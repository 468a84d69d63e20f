<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\Relation;
use ReflectionClass;
use ReflectionMethod;
use ReflectionNamedType;
use Throwable;

/**
 * Finds a model's relations. No method is called unless its type or its first statement shows it to be one.
 *
 * @internal
 */
final class ModelRelations
{
    private const DEFINITION = '/^[^{]*\{\s*return\s+\$this\s*->\s*(belongsTo|hasOne|hasMany|morph)/';

    /** @return array<string, Relation|Throwable> By name, each with no conditions but those that its method adds. */
    public static function of(Model $model): array
    {
        $relations = [];
        foreach ((new ReflectionClass($model))->getMethods(ReflectionMethod::IS_PUBLIC) as $method) {
            if (!self::definesRelation($method)) {
                continue;
            }
            try {
                /** @var mixed $relation */
                $relation = Relation::noConstraints(static fn (): mixed => $method->invoke($model));
            } catch (Throwable $failure) {
                $relation = $failure;
            }
            if ($relation instanceof Relation || $relation instanceof Throwable) {
                $relations[$method->name] = $relation;
            }
        }
        return $relations;
    }

    private static function definesRelation(ReflectionMethod $method): bool
    {
        if ($method->isStatic() || $method->getNumberOfParameters() > 0 || method_exists(Model::class, $method->name)) {
            return false;
        }
        $type = $method->getReturnType();
        if ($type !== null) {
            return $type instanceof ReflectionNamedType && is_a($type->getName(), Relation::class, true);
        }
        [$file, $first] = [(string) $method->getFileName(), (int) $method->getStartLine()];
        $lines = is_file($file) ? file($file) ?: [] : [];
        $lines = array_slice($lines, $first - 1, (int) $method->getEndLine() - $first + 1);
        $code = preg_replace('~^\s*(//.*|/\*.*|\*.*)$~m', '', implode('', $lines)) ?? '';
        return preg_match(self::DEFINITION, strstr($code, "function $method->name") ?: '') === 1;
    }
}
