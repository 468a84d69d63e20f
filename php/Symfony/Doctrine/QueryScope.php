<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Closure;
use Doctrine\DBAL\Types\Types;
use Doctrine\ORM\Mapping\ClassMetadata;
use Doctrine\ORM\Query\Expr\Join;
use Doctrine\ORM\Query\Parameter;
use Doctrine\ORM\QueryBuilder;
use Grant\Adapter\Question;
use Grant\InputException;

/**
 * Adds the policy to a QueryBuilder so that no other condition can widen it.
 *
 * It stands in a join's condition, where neither where() nor orWhere() reaches: a joined entity's own join, or one of
 * the root entity to itself, which JoinRemover keeps out of the SQL. It always has a parameter, so Doctrine refuses a
 * query that has lost the join.
 *
 * @internal
 */
final class QueryScope
{
    /**
     * @param Closure(string): Question $ask Takes a class.
     * @param list<string> $visible
     * @param array<string, string> $columns
     */
    public function __construct(
        private readonly QueryBuilder $query,
        private readonly Closure $ask,
        private readonly array $visible,
        private readonly array $columns,
    ) {
    }

    public function apply(?string $alias): void
    {
        if (preg_match('/^(UPDATE|DELETE)\b/', $this->query->getDQL()) === 1) {
            throw new InputException('restrict() takes a SELECT; select the granted ids first, and write by those');
        }
        $alias ??= $this->query->getRootAliases()[0] ?? throw new InputException('restrict() must come after from()');
        $class = $this->classOf($alias);
        $manager = $this->query->getEntityManager();
        [$sql, $values] = (new Fragment($manager, $this->ask, $this->visible, $this->columns))->of($class);
        $name = $this->unusedName($alias);
        $parameters = array_map(static fn (int $place): string => "{$name}_$place", array_keys($values));
        $condition = WhereFunction::call($manager->getConfiguration(), $alias, $sql, $parameters) . " = :$name";

        in_array($alias, $this->query->getRootAliases(), true)
            ? $this->joinToItself($alias, $class, $name, $condition)
            : $this->narrowJoin($alias, $condition);
        // setParameter() would search the whole list for each value.
        $bound = $this->query->getParameters();
        $bound->add(new Parameter($name, 1, Types::INTEGER));
        foreach (array_combine($parameters, $values) as $parameter => $value) {
            $bound->add(new Parameter($parameter, $value, Types::STRING));
        }
    }

    /** It has the alias in it, so that a subquery's parameters can be copied to the outer query. */
    private function unusedName(string $alias): string
    {
        $number = 1;
        while ($this->query->getParameter("grant_{$alias}_x$number") !== null) {
            $number++;
        }
        return "grant_{$alias}_x$number";
    }

    /** @param ClassMetadata<object> $class */
    private function joinToItself(string $alias, ClassMetadata $class, string $name, string $condition): void
    {
        JoinRemover::register($this->query->getEntityManager()->getConfiguration());
        $twin = JoinRemover::TWIN . $name;
        $same = array_map(static fn (string $key): string => "$twin.$key = $alias.$key", $class->identifier);
        // Doctrine 3.7, which is the first to have hints here, deprecates WITH between two entities.
        $keyword = method_exists($this->query, 'setHint') ? Join::ON : Join::WITH;
        $join = new Join(Join::INNER_JOIN, $class->name, $twin, $keyword, implode(' AND ', [...$same, $condition]));
        $this->query->add('join', [$alias => $join], true);
    }

    private function narrowJoin(string $alias, string $condition): void
    {
        $joins = $this->joins();
        $this->query->resetDQLPart('join');
        foreach ($joins as [$root, $join]) {
            if ($join->getAlias() === $alias) {
                $own = (string) $join->getCondition();
                $join = new Join(
                    $join->getJoinType(),
                    $join->getJoin(),
                    $alias,
                    $join->getConditionType() ?? Join::WITH,
                    $own === '' ? $condition : "($own) AND $condition",
                    $join->getIndexBy(),
                );
            }
            $this->query->add('join', [$root => $join], true);
        }
    }

    /** @return ClassMetadata<object> */
    private function classOf(string $alias): ClassMetadata
    {
        $manager = $this->query->getEntityManager();
        $roots = array_combine($this->query->getRootAliases(), $this->query->getRootEntities());
        if (isset($roots[$alias])) {
            return $manager->getClassMetadata($roots[$alias]);
        }
        foreach ($this->joins() as [, $join]) {
            if ($join->getAlias() === $alias) {
                $path = explode('.', $join->getJoin(), 2);
                $class = isset($path[1]) ? $this->classOf($path[0])->getAssociationTargetClass($path[1]) : $path[0];
                return $manager->getClassMetadata($class);
            }
        }
        $known = implode('`, `', $this->query->getAllAliases());
        throw new InputException("the query has no alias `$alias`, only `$known`; call restrict() after the join");
    }

    /** @return list<array{string, Join}> Each with the alias of its root. */
    private function joins(): array
    {
        /** @var array<string, list<Join>> $byRoot */
        $byRoot = $this->query->getDQLPart('join');
        $joins = [];
        foreach ($byRoot as $root => $ofRoot) {
            array_push($joins, ...array_map(static fn (Join $join): array => [$root, $join], $ofRoot));
        }
        return $joins;
    }
}
