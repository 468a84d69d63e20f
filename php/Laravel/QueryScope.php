<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Adapter\Question;
use Grant\InputException;
use Grant\Where;
use Illuminate\Database\Connection;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Query\Builder as Query;

/**
 * Adds Grant::where() to an Eloquent query so that no other condition can widen it.
 *
 * @internal
 */
final class QueryScope
{
    /** @param array<string, string> $columns */
    public static function apply(Builder $builder, ?object $user, string $ability, array $columns): void
    {
        $query = $builder->getQuery();
        [$table, $alias] = self::source($query);
        /** @var Connection $connection */
        $connection = $query->getConnection();
        $write = static fn (Question $q): Where
            => $q->grant->where($q->user, $q->permission, $table, $alias, $columns, $q->connection);
        $where = (new Target($ability, $builder->getModel()))->ask($user, $write, $connection);
        $clause = $query->forNestedWhere()->whereRaw($where->sql, $where->params);

        // At once, because nested closures and withoutGlobalScopes() drop a global scope.
        self::confine($query, $clause);
        // And again when the query runs, if an orWhere() has come after; another scope may have grouped the two.
        $name = 'grant ' . spl_object_id($clause);
        $builder->withGlobalScope($name, static function (Builder $last) use ($clause): void {
            $query = $last->getQuery();
            /** @var list<array{query?: Query}> $wheres */
            $wheres = $query->wheres;
            if (self::isLoose($query) || !in_array($clause, array_column($wheres, 'query'), true)) {
                self::confine($query, $clause);
            }
        });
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
        if (self::isLoose($query)) {
            $group = $query->forNestedWhere();
            $group->wheres = $query->wheres;
            // The bindings stay on the outer query, in the same order.
            $query->wheres = [['type' => 'Nested', 'query' => $group, 'boolean' => 'and']];
        }
        $query->addNestedWhereQuery($clause);
    }

    /** Whether an OR may stand outside all parentheses. Laravel puts none round raw SQL. */
    private static function isLoose(Query $query): bool
    {
        /** @var array{type: string, boolean: string} $where */
        foreach ($query->wheres as $where) {
            $isRaw = in_array(strtolower($where['type']), ['raw', 'expression'], true);
            if ($isRaw || !str_starts_with(strtolower($where['boolean']), 'and')) {
                return true;
            }
        }
        return false;
    }
}
