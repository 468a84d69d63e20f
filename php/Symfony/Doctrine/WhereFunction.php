<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Doctrine\ORM\Configuration;
use Doctrine\ORM\Mapping\ClassMetadata;
use Doctrine\ORM\Query\AST\Functions\FunctionNode;
use Doctrine\ORM\Query\AST\InputParameter;
use Doctrine\ORM\Query\Lexer;
use Doctrine\ORM\Query\Parser;
use Doctrine\ORM\Query\SqlWalker;
use Grant\InputException;

/**
 * Carries a fragment of SQL through DQL: `GRANT_WHERE(alias, 'sql', :value, …) = 1`.
 *
 * The SQL is part of the DQL's text and the values are parameters, so the query cache keeps one entry for each shape
 * of fragment, and never a user's values.
 *
 * @internal
 */
final class WhereFunction extends FunctionNode
{
    /** In a fragment, the alias of the entity's table, which Doctrine chooses only when it writes the SQL. */
    public const ROW = 'grant_row_alias';

    private const NAME = 'GRANT_WHERE';

    /** @var array<string, true> Digests of Grant's fragments, so that text which got into DQL cannot run SQL. */
    private static array $written = [];

    private string $alias = '';
    private string $sql = '';

    /** @var list<InputParameter> */
    private array $parameters = [];

    /**
     * The DQL of a call.
     *
     * @param list<string> $parameters Names, one for each `?`.
     */
    public static function call(Configuration $doctrine, string $alias, string $sql, array $parameters): string
    {
        $doctrine->addCustomNumericFunction(self::NAME, self::class);
        self::$written[hash('sha256', $sql, true)] = true;
        $literal = "'" . str_replace("'", "''", $sql) . "'";
        return self::NAME . '(' . implode(', :', ["$alias, $literal", ...$parameters]) . ')';
    }

    public function parse(Parser $parser): void
    {
        // Doctrine 3 has moved the tokens.
        $tokens = class_exists('Doctrine\ORM\Query\TokenType') ? 'Doctrine\ORM\Query\TokenType' : Lexer::class;
        $token = static fn (string $name): mixed => constant("$tokens::T_$name");
        $parser->match($token('IDENTIFIER'));
        $parser->match($token('OPEN_PARENTHESIS'));
        $this->alias = $parser->IdentificationVariable();
        $parser->match($token('COMMA'));
        $this->sql = (string) $parser->Literal()->value;
        if (!isset(self::$written[hash('sha256', $this->sql, true)])) {
            throw new InputException(self::NAME . '() takes only what Authorizer::restrict() has written');
        }
        while ($parser->getLexer()->isNextToken($token('COMMA'))) {
            $parser->match($token('COMMA'));
            $this->parameters[] = $parser->InputParameter();
        }
        $parser->match($token('CLOSE_PARENTHESIS'));
    }

    /** DQL wants a comparison after a function. Were the fragment itself compared, no index could serve it. */
    public function getSql(SqlWalker $sqlWalker): string
    {
        array_map($sqlWalker->walkInputParameter(...), $this->parameters);
        /** @var ClassMetadata<object> $class */
        $class = $sqlWalker->getQueryComponent($this->alias)['metadata'] ?? null;
        $table = $sqlWalker->getEntityManager()->getClassMetadata($class->rootEntityName)->getTableName();
        return str_replace(self::ROW, $sqlWalker->getSQLTableAlias($table, $this->alias), $this->sql) . ' AND 1';
    }
}
