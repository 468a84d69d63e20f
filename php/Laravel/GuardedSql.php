<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\InputException;
use Illuminate\Database\Query\Builder as Query;
use Illuminate\Database\Query\Expression;
use Stringable;
use WeakReference;

/**
 * The SQL of grantedTo(), which refuses to be written where an OR would get round it.
 *
 * In mergeConstraintsFrom() and whereExists() Laravel takes a query's conditions and runs none of its callbacks. By the
 * time that it asks for this text, it is too late to group them.
 *
 * @internal
 */
final class GuardedSql implements Stringable
{
    private const ENCLOSED = '/\'[^\']*\'|"[^"]*"|`[^`]*`|\((?:[^()\'"`]++|(?R))*+\)/';

    /** @var WeakReference<Query> */
    private readonly WeakReference $origin;

    public function __construct(private readonly string $sql, Query $origin)
    {
        $this->origin = WeakReference::create($origin);
    }

    public function __toString(): string
    {
        $statement = null;
        /** @var list<array{function: string, args: array{Query, mixed}}> $frames */
        $frames = debug_backtrace(0);
        foreach ($frames as $frame) {
            /** @var mixed $inner */
            $inner = $frame['function'] === 'whereNested' ? data_get($frame['args'], '1.query') : null;
            if ($inner instanceof Query && ($statement === null || $statement === $inner)) {
                // The query of a where(fn ($query) => …), in and around which an alternative is meant.
                if ($statement !== null && $statement === $this->origin->get()) {
                    return $this->sql;
                }
                $statement = $frame['args'][0];
            }
        }
        return $statement === null || $this->confines($statement) ? $this->sql : throw new InputException(
            'an OR would widen grantedTo(), whose conditions were copied into another query; '
            . 'put the alternatives in one where(fn ($query) => …)',
        );
    }

    private function confines(Query $query): bool
    {
        $isFound = false;
        /** @var list<array{type: string, boolean: string, sql?: mixed, query?: Query}> $wheres */
        $wheres = array_values($query->wheres ?: []);
        foreach ($wheres as $place => $where) {
            if (($where['sql'] ?? null) === $this) {
                return true;
            }
            $isAlternative = $place > 0 && !str_starts_with(strtolower($where['boolean']), 'and');
            if ($isAlternative || self::hasBareOr($query, $where)) {
                return false;
            }
            $isFound = $isFound || ($where['type'] === 'Nested' && $this->confines($where['query'] ?? $query));
        }
        return $isFound;
    }

    /** @param array<string, mixed> $where */
    private static function hasBareOr(Query $query, array $where): bool
    {
        $text = is_string($where['sql'] ?? null) ? $where['sql'] : '';
        foreach (array_filter($where, static fn (mixed $part): bool => $part instanceof Expression) as $part) {
            $text .= ' ' . (string) $query->getGrammar()->getValue($part);
        }
        return $text !== '' && preg_match('/\bx?or\b|\|\|/i', preg_replace(self::ENCLOSED, ' ', $text) ?? 'or') === 1;
    }
}
