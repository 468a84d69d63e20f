<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Adapter\Question;
use Grant\InputException;
use Grant\Where;
use Illuminate\Database\Connection;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Query\Builder as Query;
use Illuminate\Database\Query\Expression;

/**
 * Adds Grant::where() to an Eloquent query so that no other condition can widen it.
 *
 * @internal
 */
final class QueryScope
{
    /** The statements that reach rows whatever the query's conditions are. */
    private const UNCONDITIONAL = ['truncate', 'upsert'];

    /**
     * @param array<string> $columns
     * @param list<string> $visible
     */
    public static function apply(Builder $builder, ?object $user, string $ability, array $columns, array $visible): void
    {
        $query = $builder->getQuery();
        [$table, $alias] = self::source($query);
        /** @var Connection $connection */
        $connection = $query->getConnection();
        /** @var Model $model */
        $model = $builder->getModel();
        /** @var array<string, string> $columns */
        $columns += CastColumns::of($model) + CastColumns::dates($model);
        $write = static fn (Question $q): Where
            => $q->grant->where($q->user, $q->permission, $table, $alias, $columns, $q->connection, $visible);
        $where = Target::of($ability, $model)->ask($user, $write, $connection);
        $clause = $query->forNestedWhere()->addBinding($where->params);
        $clause->wheres = [['type' => 'raw', 'sql' => new GuardedSql($where->sql, $query), 'boolean' => 'and']];

        // At once, because of a nested closure's query Laravel keeps only the conditions.
        self::confine($query, $clause);
        self::guardStatements($query, $clause);
        self::guardSubqueries($builder, $clause);
    }

    /** Confines the query again before each statement, whichever builder sends it. */
    private static function guardStatements(Query $query, Query $clause): void
    {
        $query->beforeQuery(static function (Query $running) use ($clause): void {
            $statement = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS, 3)[2]['function'] ?? '';
            if (in_array($statement, self::UNCONDITIONAL, true)) {
                throw new InputException("$statement() heeds no condition, so it cannot follow grantedTo()");
            }
            self::reconfine($running, $clause);
            // Laravel drops these callbacks once it has run them, and the query may be used again.
            $again = static function (Query $used) use ($clause): void {
                self::guardStatements($used, $clause);
            };
            $running->beforeQueryCallbacks[] = new OnRelease($running, $again);
        });
    }

    /** The query of a whereHas() is no statement of its own, and gets only its global scopes. */
    private static function guardSubqueries(Builder $builder, Query $clause): void
    {
        // It comes back if withoutGlobalScopes() drops it.
        $again = new OnRelease($builder, static function (Builder $bare) use ($clause): void {
            if (self::isRunning($bare)) {
                self::guardSubqueries($bare, $clause);
            }
        });
        $scope = static function (Builder $last) use ($clause, $again): void {
            self::reconfine($last->getQuery(), $clause);
        };
        $builder->withGlobalScope('grant ' . spl_object_id($clause), $scope);
    }

    /**
     * Whether one of its methods has dropped a hook. The garbage collector drops them too, and a new hook would then
     * write to the builder while that is being freed.
     */
    private static function isRunning(object $builder): bool
    {
        /** @var list<array{object?: object}> $callers */
        $callers = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT | DEBUG_BACKTRACE_IGNORE_ARGS, 8);
        return in_array($builder, array_column($callers, 'object'), true);
    }

    /** An orWhere() may have come after the clause, and another scope may have grouped the two. */
    private static function reconfine(Query $query, Query $clause): void
    {
        /** @var list<array{type: string, boolean: string, query?: Query}> $wheres */
        $wheres = $query->wheres ?: [];
        if (($wheres[0]['query'] ?? null) === $clause && self::isLoose($wheres)) {
            // This leaves the bindings as they are, which a union has taken already.
            $always = ['type' => 'raw', 'sql' => '1 = 1', 'boolean' => 'and'];
            $query->wheres = [$wheres[0], self::grouped($query, [$always, ...array_slice($wheres, 1)])];
        } elseif (self::isLoose($wheres) || !in_array($clause, array_column($wheres, 'query'), true)) {
            self::confine($query, $clause);
        }
    }

    /**
     * The table and its alias as the database sees them. Laravel's versions differ on where the prefix goes.
     *
     * @return array{string, string|null}
     */
    private static function source(Query $query): array
    {
        /** @var mixed $from */
        $from = $query->from;
        if (!is_string($from)) {
            throw new InputException('grantedTo() needs a query on a table; put it inside the subquery');
        }
        $names = explode(' as ', str_replace(['`', '"'], '', $query->getGrammar()->wrapTable($from)), 2);
        return [$names[0], $names[1] ?? null];
    }

    private static function confine(Query $query, Query $clause): void
    {
        /** @var list<array{type: string, boolean: string}> $wheres */
        $wheres = $query->wheres ?: [];
        $query->wheres = self::isLoose($wheres) ? [self::grouped($query, $wheres)] : $wheres;
        $query->addNestedWhereQuery($clause);
    }

    /**
     * Conditions in parentheses. Their bindings stay on the outer query, in the same order.
     *
     * @param list<array<string, mixed>> $wheres
     * @return array<string, mixed>
     */
    private static function grouped(Query $query, array $wheres): array
    {
        $group = $query->forNestedWhere();
        $group->wheres = $wheres;
        return ['type' => 'Nested', 'query' => $group, 'boolean' => 'and'];
    }

    /**
     * Whether an OR may stand outside all parentheses. Laravel puts none round raw SQL.
     *
     * @param list<array{type: string, boolean: string, ...}> $wheres
     */
    private static function isLoose(array $wheres): bool
    {
        foreach ($wheres as $where) {
            $isRaw = in_array(strtolower($where['type']), ['raw', 'expression'], true)
                || array_filter($where, static fn (mixed $part): bool => $part instanceof Expression) !== [];
            if ($isRaw || !str_starts_with(strtolower($where['boolean']), 'and')) {
                return true;
            }
        }
        return false;
    }
}
