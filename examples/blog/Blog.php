<?php

declare(strict_types=1);

namespace Grant\Examples\Blog;

use PDO;
use PDOException;

/** The application's side of the example: its tables and queries. It knows nothing of who may see what. */
final class Blog
{
    public function __construct(public readonly PDO $pdo)
    {
        foreach (explode(';', rtrim((string) file_get_contents(__DIR__ . '/data.sql'), ";\n")) as $statement) {
            $pdo->exec($statement);
        }
    }

    /**
     * @param list<mixed> $params
     * @return list<array<string, mixed>>
     */
    public function query(string $sql, array $params = []): array
    {
        $statement = $this->pdo->prepare($sql) ?: throw new PDOException("cannot prepare $sql");
        $statement->execute($params);
        /** @var list<array<string, mixed>> */
        return $statement->fetchAll(PDO::FETCH_ASSOC);
    }

    /** @return array{id: int, name: string, roles: list<string>} */
    public function user(string $name): array
    {
        [$row] = $this->query('SELECT id, roles FROM demo_users WHERE name = ?', [$name]);
        return ['id' => (int) $row['id'], 'name' => $name, 'roles' => explode(',', (string) $row['roles'])];
    }

    /** @return list<array<string, mixed>> The articles of every blog. */
    public function articles(): array
    {
        return $this->query('SELECT * FROM demo_articles ORDER BY id');
    }

    /** @return array<string, mixed> One article with its author's whole row and all its comments. */
    public function article(int $id): array
    {
        [$article] = $this->query('SELECT * FROM demo_articles WHERE id = ?', [$id]);
        [$author] = $this->query('SELECT * FROM demo_users WHERE id = ?', [$article['authorId']]);
        $comments = $this->query('SELECT * FROM demo_comments WHERE articleId = ? ORDER BY id', [$id]);
        return $article + ['author' => $author, 'comments' => $comments];
    }

    /**
     * @param array<string, mixed> $fields
     * @return int The new article's id.
     */
    public function create(array $fields): int
    {
        $id = count($this->articles()) + 1;
        $this->query(
            'INSERT INTO demo_articles (id, blogId, authorId, title) VALUES (?, ?, ?, ?)',
            [$id, $fields['blogId'], $fields['authorId'], $fields['title']],
        );
        return $id;
    }
}
