<?php

declare(strict_types=1);

namespace Grant\Bench;

use PDO;
use PDOStatement;
use RuntimeException;

/**
 * The server that scripts/with-database gives. A table is filled when a case first needs it.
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

    /** Its kind and version, as `MySQL 8.4.3`. */
    public static function name(): string
    {
        $version = (string) self::connect()->getAttribute(PDO::ATTR_SERVER_VERSION);
        return (str_contains($version, 'MariaDB') ? 'MariaDB ' : 'MySQL ') . explode('-', $version)[0];
    }

    public static function prepare(PDO $pdo, string $sql): PDOStatement
    {
        return $pdo->prepare($sql) ?: throw new RuntimeException("cannot prepare $sql");
    }

    public static function clear(): void
    {
        $pdo = self::connect();
        $tables = self::prepare($pdo, "SHOW TABLES LIKE 'bench\_%'");
        $tables->execute();
        /** @var string $table */
        foreach ($tables->fetchAll(PDO::FETCH_COLUMN) as $table) {
            $pdo->exec("DROP TABLE $table");
        }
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

    /** 100,000 documents with keys of several types, each shared with one of 500 users. */
    public static function withDocuments(): PDO
    {
        $pdo = self::connect();
        $uuid = str_starts_with(self::name(), 'MariaDB') ? 'UUID' : 'CHAR(36)';
        $code = "CONCAT(LEFT(SHA2(n, 256), 8), '-0000-4000-8000-', LPAD(n, 12, 0))";
        $pdo->exec("CREATE TABLE IF NOT EXISTS bench_documents (id BIGINT UNSIGNED PRIMARY KEY,
                code CHAR(36) NOT NULL UNIQUE, raw BINARY(16) NOT NULL UNIQUE, uid $uuid NOT NULL UNIQUE,
                state ENUM('live', 'held', 'draft'), team BIGINT UNSIGNED, owner VARCHAR(20), title VARCHAR(80),
                KEY (state), KEY (team), KEY (owner))
            SELECT n AS id, $code AS code, UNHEX(REPLACE($code, '-', '')) AS raw, $code AS uid,
                IF(n % 500 > 1, 'live', IF(n % 2, 'held', 'draft')) AS state, n % 200 AS team, n % 200 AS owner,
                CONCAT('Document ', n) AS title
            FROM " . self::numbers(5) . ' ORDER BY n');
        $pdo->exec("CREATE TABLE IF NOT EXISTS bench_shares (userId INT NOT NULL, documentId BIGINT UNSIGNED NOT NULL,
                code CHAR(36) NOT NULL, raw BINARY(16) NOT NULL, uid $uuid NOT NULL, digits VARCHAR(20) NOT NULL,
                PRIMARY KEY (userId, documentId), KEY (documentId), KEY (code), KEY (raw), KEY (uid), KEY (digits))
            SELECT id % 500 AS userId, id AS documentId, code, raw, uid, id AS digits FROM bench_documents");
        self::prepare($pdo, 'ANALYZE TABLE bench_documents, bench_shares')->execute();
        return $pdo;
    }

    /** A derived table whose column `n` holds every number of up to this many digits. */
    public static function numbers(int $digits): string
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
