<?php

declare(strict_types=1);

namespace Grant\Bench;

use PDO;
use PDOStatement;
use RuntimeException;

/**
 * The server that scripts/with-mariadb gives. A table is filled when a case first needs it.
 *
 * @internal
 */
final class Database
{
    public static function connect(): PDO
    {
        $socket = getenv('GRANT_SOCKET') ?: throw new RuntimeException('there is no database server: use bench/run');
        $options = [PDO::ATTR_EMULATE_PREPARES => false, PDO::ATTR_DEFAULT_FETCH_MODE => PDO::FETCH_ASSOC];
        return new PDO("mysql:unix_socket=$socket;dbname=test;charset=utf8mb4", 'root', '', $options);
    }

    public static function prepare(PDO $pdo, string $sql): PDOStatement
    {
        return $pdo->prepare($sql) ?: throw new RuntimeException("cannot prepare $sql");
    }

    public static function clear(): void
    {
        self::connect()->exec('DROP TABLE IF EXISTS bench_readers, bench_articles');
    }

    /** Every third of 10,000 articles is shared with the user. */
    public static function withReaders(): PDO
    {
        $pdo = self::connect();
        $pdo->exec('CREATE TABLE IF NOT EXISTS bench_readers
            (articleId INT, userId INT, PRIMARY KEY (articleId, userId))
            SELECT n AS articleId, ' . Articles::OWNER . ' + (n % 3) AS userId FROM ' . self::numbers(4));
        return $pdo;
    }

    /** A million articles by a thousand authors. */
    public static function withArticles(): PDO
    {
        $pdo = self::connect();
        $pdo->exec("CREATE TABLE IF NOT EXISTS bench_articles
            (id INT PRIMARY KEY, authorId INT NOT NULL, title VARCHAR(80) NOT NULL, KEY (authorId, id))
            SELECT n AS id, n % 1000 AS authorId, CONCAT('Article ', n) AS title
            FROM " . self::numbers(6) . ' ORDER BY n');
        self::prepare($pdo, 'ANALYZE TABLE bench_articles')->execute();
        return $pdo;
    }

    /** A derived table whose column `n` holds every number of up to this many digits. */
    private static function numbers(int $digits): string
    {
        $digit = '(SELECT 0 AS d UNION ALL SELECT ' . implode(' UNION ALL SELECT ', range(1, 9)) . ')';
        $terms = $tables = [];
        for ($place = 0; $place < $digits; $place++) {
            $terms[] = "t$place.d * " . 10 ** $place;
            $tables[] = "$digit t$place";
        }
        return '(SELECT ' . implode(' + ', $terms) . ' AS n FROM ' . implode(', ', $tables) . ') numbers';
    }
}
