<?php

declare(strict_types=1);

namespace Example;

use Grant;
use PDO;

/** The table `notes`, as one user may see and change it. */
final class Notes
{
    private readonly Grant $grant;

    /** @param array{id?: int, role: string} $user From the session, never from the request. */
    public function __construct(private readonly PDO $pdo, private readonly array $user)
    {
        $this->grant = (new Grant($pdo))->fromFile(__DIR__ . '/policy.json');
    }

    /** @return array<mixed> */
    public function latest(): array
    {
        $read = $this->grant->mayAccess($this->user['role'], 'read', 'Note');
        $where = $this->grant->where($this->user, $read, 'notes');
        $rows = $this->run("SELECT * FROM notes WHERE $where->sql ORDER BY id DESC LIMIT 20", $where->params);
        return $this->grant->accessAll($this->user, $read, $rows);
    }

    /**
     * @param array<string, scalar> $changes
     * @throws Grant\DeniedException Also for a note that does not exist.
     */
    public function update(int $id, array $changes): void
    {
        $stored = $this->run('SELECT * FROM notes WHERE id = ?', [$id])[0] ?? throw new Grant\DeniedException();
        $update = $this->grant->mayAccess($this->user['role'], 'update', 'Note');
        $this->grant->authorizeChanges($this->user, $update, $stored, $changes);
        $note = $changes + $stored;
        $this->run('UPDATE notes SET text = ?, shared = ? WHERE id = ?', [$note['text'], (int) $note['shared'], $id]);
    }

    /**
     * @param list<scalar|null> $params
     * @return list<array<string, scalar|null>>
     */
    private function run(string $sql, array $params): array
    {
        $statement = $this->pdo->prepare($sql) ?: throw new \RuntimeException('the statement was refused');
        $statement->execute($params);
        /** @var list<array<string, scalar|null>> */
        return $statement->fetchAll(PDO::FETCH_ASSOC);
    }
}
