<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Doctrine\ORM\Configuration;
use Doctrine\ORM\Query;
use Doctrine\ORM\Query\AST;
use Doctrine\ORM\Query\TreeWalkerAdapter;
use Generator;

/**
 * Once a query is parsed, and nothing can be added to it, moves the policy from QueryScope's join of an entity to
 * itself into the WHERE clause. The join would cost a look-up for each row that is counted.
 *
 * A query whose own tree walkers replace this one keeps the join, and finds the same rows.
 *
 * @internal
 */
final class JoinRemover extends TreeWalkerAdapter
{
    /** Starts the alias of such a join, whose condition ends with the policy. */
    public const TWIN = 'grant_twin_';

    /** A QueryBuilder has no hints of its own before Doctrine 3.7. */
    public static function register(Configuration $doctrine): void
    {
        /** @var list<string> $walkers */
        $walkers = $doctrine->getDefaultQueryHint(Query::HINT_CUSTOM_TREE_WALKERS) ?: [];
        if (!in_array(self::class, $walkers, true)) {
            $doctrine->setDefaultQueryHint(Query::HINT_CUSTOM_TREE_WALKERS, [self::class, ...$walkers]);
        }
    }

    public function walkSelectStatement(AST\SelectStatement $selectStatement): void
    {
        foreach (iterator_to_array(self::nodes($selectStatement), false) as $node) {
            if ($node instanceof AST\SelectStatement) {
                self::removeFrom($node, $node->fromClause->identificationVariableDeclarations);
            } elseif ($node instanceof AST\Subselect) {
                self::removeFrom($node, $node->subselectFromClause->identificationVariableDeclarations);
            }
        }
    }

    /** @param array<mixed> $roots */
    private static function removeFrom(AST\SelectStatement|AST\Subselect $select, array $roots): void
    {
        $policies = [];
        foreach ($roots as $root) {
            if ($root instanceof AST\IdentificationVariableDeclaration) {
                $found = array_filter(array_map(self::policyIn(...), $root->joins));
                $root->joins = array_values(array_diff_key($root->joins, $found));
                array_push($policies, ...$found);
            }
        }
        if ($policies !== [] && $select->whereClause !== null) {
            $own = new AST\ConditionalPrimary();
            /** @var AST\ConditionalExpression $condition */
            $condition = $select->whereClause->conditionalExpression;
            $own->conditionalExpression = $condition;
            $policies[] = $own;
        }
        if ($policies !== []) {
            $all = new AST\ConditionalTerm($policies);
            $select->whereClause = new AST\WhereClause(new AST\ConditionalExpression([$all]));
        }
    }

    private static function policyIn(AST\Join $join): ?AST\Node
    {
        // Doctrine 2 documents a narrower type than its parser gives.
        [$joined, $condition] = [$join->joinAssociationDeclaration, get_object_vars($join)['conditionalExpression']];
        if (!$joined instanceof AST\RangeVariableDeclaration || !$condition instanceof AST\ConditionalTerm) {
            return null;
        }
        /** @var AST\Node */
        return str_starts_with($joined->aliasIdentificationVariable, self::TWIN)
            ? array_slice($condition->conditionalFactors, -1)[0]
            : null;
    }

    /** @return Generator<AST\Node> */
    private static function nodes(mixed $tree): Generator
    {
        if ($tree instanceof AST\Node) {
            yield $tree;
        }
        foreach ($tree instanceof AST\Node ? get_object_vars($tree) : (is_array($tree) ? $tree : []) as $part) {
            yield from self::nodes($part);
        }
    }
}
