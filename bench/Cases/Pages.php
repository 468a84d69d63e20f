<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Database;
use Grant\Bench\Pager;
use Grant\Where;
use PDO;

/**
 * The newest 20 of one author's articles out of a million.
 *
 * @internal
 */
final class Pages
{
    private const AUTHORS = 50;

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        return [
            '`where` on a million rows: the query alone' => self::queryAlone(...),
            '`where` and its query, used instance' => self::usedInstance(...),
            '`where` and its query, new instance' => self::newInstance(...),
        ];
    }

    private static function queryAlone(): Comparison
    {
        $pdo = Database::withArticles();
        $fragments = array_map(self::fragmentMaker($pdo), range(0, self::AUTHORS));
        return self::compare($pdo, static fn (int $author): Where => $fragments[$author], 1.2);
    }

    private static function usedInstance(): Comparison
    {
        $pdo = Database::withArticles();
        return self::compare($pdo, self::fragmentMaker($pdo), 1.2);
    }

    private static function newInstance(): Comparison
    {
        $pdo = Database::withArticles();
        return self::compare($pdo, static fn (int $author): Where => self::fragmentMaker($pdo)($author), 1.3);
    }

    /**
     * where() on a new instance, which has not read the table's column types.
     *
     * @return Closure(int): Where
     */
    private static function fragmentMaker(PDO $pdo): Closure
    {
        $grant = Articles::grant(connection: $pdo);
        $permission = $grant->mayAccess('author', 'read', 'Article');
        return static fn (int $id): Where => $grant->where(Articles::user(id: $id), $permission, 'bench_articles');
    }

    /** @param Closure(int): Where $fragment */
    private static function compare(PDO $pdo, Closure $fragment, ?float $goal = null): Comparison
    {
        $pager = new Pager($pdo, 'SELECT * FROM bench_articles WHERE %s ORDER BY id DESC LIMIT 20');
        return $pager->compare(range(1, self::AUTHORS), $fragment, 'authorId = ?', $goal);
    }
}
