<?php

declare(strict_types=1);

namespace Grant\Laravel;

use BadMethodCallException;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Eloquent\Relations\MorphTo;

/**
 * Mends two ways in which Eloquent would hand grantedTo() something else than its caller meant.
 *
 * @internal
 */
final class ScopeCall
{
    /** From here to a relation's __call(), with room for overrides. */
    private const FRAMES = 14;

    /** Laravel 8 drops the names of a scope's arguments, so that `visible:` would arrive as `$columns`. */
    public static function keepNamedArguments(): void
    {
        $inOrder = static fn (?object $user, string $ability = 'view', array $columns = [], array $visible = []): array
            => [$user, $ability, $columns, $visible];
        Builder::macro('grantedTo', function (mixed ...$arguments) use ($inOrder): mixed {
            /**
             * @mago-expect analysis:docblock-type-mismatch Laravel binds a macro to its builder.
             * @var Builder $builder
             */
            $builder = $this;
            $isOurs = isset(class_uses_recursive($builder->getModel())[Grantable::class]);
            $isNamed = $isOurs && !array_is_list($arguments);
            /** @mago-expect analysis:too-few-arguments They are spread by name. */
            return $builder->scopes(['grantedTo' => $isNamed ? $inOrder(...$arguments) : $arguments]);
        });
    }

    /**
     * In `with(['subject' => fn ($query) => $query->grantedTo($user)])` the query is the child's, whose policy would
     * then stand for every parent's. On this exception Eloquent keeps the call, and makes it for each parent's class.
     */
    public static function deferForMorphTo(Builder $builder): void
    {
        /** @var list<array{function: string, object?: object}> $frames */
        $frames = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT | DEBUG_BACKTRACE_IGNORE_ARGS, self::FRAMES);
        foreach ($frames as $frame) {
            $relation = $frame['object'] ?? null;
            $isItsCall = $relation instanceof MorphTo && $frame['function'] === '__call';
            if ($isItsCall && $relation->getQuery() === $builder && self::isEager($relation)) {
                throw new BadMethodCallException('grantedTo() is for the classes that the relation leads to');
            }
        }
    }

    /** Eager loading defines the relation on a blank child. */
    private static function isEager(MorphTo $relation): bool
    {
        $child = $relation->getParent();
        return !$child->exists && !isset($child->getAttributes()[$relation->getMorphType()]);
    }
}
