<?php

declare(strict_types=1);

namespace Grant\Laravel\Database;

use Closure;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Eloquent\Collection;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\MorphTo;
use Illuminate\Database\Eloquent\Relations\Relation;
use ReflectionFunction;

/**
 * Notices an eager load that chooses other rows than its relation has. Eloquent keeps no trace of that and has no event
 * for it, so it is read off the calls that led to a query.
 *
 * @internal
 */
final class EagerLoads
{
    /** From a listener of queries to eagerLoadRelation(), with room for overrides. */
    private const FRAMES = 32;

    public static function hearQuery(): void
    {
        $relation = null;
        /** @var list<array{function: string, object?: object, args: array{array<Model>, string, Closure}}> $frames */
        $frames = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT, self::FRAMES);
        foreach ($frames as $frame) {
            $callee = $frame['object'] ?? null;
            if ($frame['function'] === 'differs') {
                // A global scope has sent this query while a relation was being compared.
                return;
            } elseif ($frame['function'] === 'getEager' && $callee instanceof Relation) {
                $relation = $callee;
            } elseif ($frame['function'] === 'eagerLoadRelation' && $callee instanceof Builder && $relation !== null) {
                [$models, $name, $constraints] = $frame['args'];
                if (!self::isEloquents($constraints) && self::differs($relation, $callee, $name, $models)) {
                    ConstrainedRelations::add($name, $models);
                }
                return;
            }
        }
    }

    /** Eloquent has closures of its own for no constraint, for a list of columns, and around the application's. */
    private static function isEloquents(Closure $constraints): bool
    {
        $function = new ReflectionFunction($constraints);
        $inner = $function->getStaticVariables();
        $isOwn = $function->getClosureScopeClass()?->name === Builder::class;
        array_walk_recursive($inner, static function (mixed $value) use (&$isOwn): void {
            $isOwn = $isOwn && (!$value instanceof Closure || self::isEloquents($value));
        });
        return $isOwn;
    }

    /** @param array<Model> $models */
    private static function differs(Relation $used, Builder $parents, string $name, array $models): bool
    {
        // It keeps its constraints for a query of each class.
        if ($used instanceof MorphTo) {
            return true;
        }
        $defined = $parents->getRelation($name);
        $defined->addEagerConstraints($models);
        // An order chooses the row of a relation to one.
        $isMany = (array_values($models)[0]->getRelations()[$name] ?? null) instanceof Collection;
        return self::choice($used, $isMany) !== self::choice($defined, $isMany);
    }

    /** The SQL without what has no say in which rows it finds. */
    private static function choice(Relation $relation, bool $isMany): string
    {
        $query = clone $relation->getQuery()->toBase();
        $query->columns = ['*'];
        $isLimited = (data_get($query, 'limit') ?? data_get($query, 'groupLimit')) !== null;
        $query->orders = $isMany && !$isLimited ? [] : $query->orders;
        return $query->toSql();
    }
}
