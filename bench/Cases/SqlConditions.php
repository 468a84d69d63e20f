<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Database;
use Grant\Bench\Loops;
use PDO;
use PDOStatement;

/**
 * A policy that asks the database, on the same connection as the statement that it is compared with.
 *
 * @internal
 */
final class SqlConditions
{
    private const QUERY = 'SELECT count(*) FROM bench_readers WHERE articleId = %s AND userId = %s';

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        return [
            '`can`, an SQL condition' => self::oneRecord(...),
            '`can`, an SQL condition on text' => self::onText(...),
            '`can`, an SQL condition, new instance' => self::newInstance(...),
            '`accessAll`, 1,000 rows, an SQL condition' => self::wholeList(...),
        ];
    }

    private static function oneRecord(): Comparison
    {
        [$grant, $statement] = self::prepare();
        $byHand = self::each(static fn (array $row): bool => self::isShared($statement, $row));
        $can = Loops::can($grant, Articles::user());
        return new Comparison(Articles::rows(), $can, $byHand, 'a reused PDO statement', 1.15);
    }

    private static function onText(): Comparison
    {
        $pdo = Database::withDocuments();
        $query = 'SELECT count(*) FROM bench_shares WHERE digits = %s AND userId = %s';
        $grant = Articles::grant([Articles::readable(sprintf($query, '$resource.id', '$user.id'))], $pdo);
        $statement = Database::prepare($pdo, sprintf($query, '?', '?'));
        $byHand = self::each(static fn (array $row): bool => self::isShared($statement, $row));
        $can = Loops::can($grant, Articles::user());
        return new Comparison(Articles::rows(), $can, $byHand, 'a reused PDO statement');
    }

    /** As the first check of an FPM request, which asks for the statement's types. */
    private static function newInstance(): Comparison
    {
        [$pdo, $grant] = [Database::withReaders(), self::prepare()[0]];
        $query = sprintf(self::QUERY, '?', '?');
        return new Comparison(
            Articles::rows(20),
            self::each(static fn (array $row): bool => (clone $grant)->can(Articles::user(), 'read', 'Article', $row)),
            self::each(static fn (array $row): bool => self::isShared(Database::prepare($pdo, $query), $row)),
            'a new PDO statement',
        );
    }

    /** @param Closure(array<string, mixed>): bool $check */
    private static function each(Closure $check): Closure
    {
        return static function (array $rows) use ($check): bool {
            $answer = false;
            /** @var array<string, mixed> $row */
            foreach ($rows as $row) {
                $answer = $check($row);
            }
            return $answer;
        };
    }

    private static function wholeList(): Comparison
    {
        [$grant, $statement] = self::prepare();
        $permission = $grant->mayAccess('author', 'read', 'Article');
        return new Comparison(
            array_chunk(Articles::rows(2000), 1000),
            static function (array $lists) use ($grant, $permission): array {
                $shared = [];
                /** @var list<array<string, mixed>> $rows */
                foreach ($lists as $rows) {
                    $shared = $grant->accessAll(Articles::user(), $permission, $rows);
                }
                return $shared;
            },
            static function (array $lists) use ($statement): array {
                $shared = [];
                /** @var list<array<string, mixed>> $rows */
                foreach ($lists as $rows) {
                    $shared = [];
                    foreach ($rows as $row) {
                        if (self::isShared($statement, $row)) {
                            $shared[] = \array_intersect_key($row, Articles::SHOWN);
                        }
                    }
                }
                return $shared;
            },
            'a query a row',
            0.2,
        );
    }

    /** @return array{Grant, PDOStatement} */
    private static function prepare(): array
    {
        $pdo = Database::withReaders();
        $grant = Articles::grant([Articles::readable(sprintf(self::QUERY, '$resource.id', '$user.id'))], $pdo);
        return [$grant, Database::prepare($pdo, sprintf(self::QUERY, '?', '?'))];
    }

    /** @param array<string, mixed> $row */
    private static function isShared(PDOStatement $statement, array $row): bool
    {
        $statement->execute([$row['id'], Articles::OWNER]);
        return $statement->fetchAll(PDO::FETCH_COLUMN) !== [0];
    }
}
