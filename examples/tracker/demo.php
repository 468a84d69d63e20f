<?php

// A project tracker on SQLite. Run it with: scripts/php examples/tracker/demo.php

declare(strict_types=1);

$pdo = new PDO('sqlite::memory:');
$pdo->exec((string) file_get_contents(__DIR__ . '/data.sql'));
$grant = (new Grant($pdo))->fromFile(__DIR__ . '/policy.json');

$ann = ['id' => 1, 'name' => 'Ann', 'role' => 'user'];
$ben = ['id' => 2, 'name' => 'Ben', 'role' => 'user'];
$cat = ['id' => 3, 'name' => 'Cat', 'role' => 'user'];

/**
 * @param list<mixed> $params
 * @return list<array<string, mixed>>
 */
$query = static function (string $sql, array $params = []) use ($pdo): array {
    $statement = $pdo->prepare($sql) ?: throw new RuntimeException("cannot prepare $sql");
    $statement->execute($params);
    /** @var list<array<string, mixed>> */
    return $statement->fetchAll(PDO::FETCH_ASSOC);
};

$showTasks = static function (array $user) use ($grant, $query): void {
    /** @var array{name: string, role: string} $user */
    $read = $grant->mayAccess($user['role'], 'read', 'Task');
    $where = $grant->where($user, $read);
    $page = $query("SELECT * FROM tasks WHERE $where->sql ORDER BY id LIMIT 20", $where->params);
    $buttons = $grant->abilities($user, 'Task', $page, ['update', 'delete']);
    echo $user['name'], ' sees ', count($page), " tasks\n";
    foreach ($grant->accessAll($user, $read, $page) as $place => $task) {
        $actions = implode(', ', array_keys(array_filter($buttons[$place])));
        echo '  ', json_encode($task, JSON_THROW_ON_ERROR), " [$actions]\n";
    }
};

$attempt = static function (string $what, Closure $work): void {
    try {
        $work();
        echo "$what: allowed\n";
    } catch (Grant\DeniedException $denial) {
        echo "$what: {$denial->getMessage()}\n";
    }
};

echo "1. A role in a team reaches all its folders. Ann leads Web; Ben is a member there, and leads Office.\n";
array_map($showTasks, [$ann, $ben, $cat]);

echo "\n2. Ann shares the folder Design with Cat, who is in no team.\n";
if ($grant->can($ann, 'share', 'Folder', $query('SELECT * FROM folders WHERE id = 2')[0])) {
    $query('INSERT INTO shares (folder_id, user_id) VALUES (2, ?)', [$cat['id']]);
}
$showTasks($cat);

echo "\n3. Whoever reads a task may comment, and correct the comment for a quarter of an hour.\n";
foreach ([3, 1] as $id) {
    $attempt("Cat comments on task $id", static fn (): mixed => $grant->perform(
        $cat,
        $grant->mayAccess('user', 'create', 'Comment'),
        ['task_id' => $id, 'author_id' => $cat['id'], 'text' => 'Blue?'],
        /** @param array{task_id: int, author_id: int, text: string} $allowed */
        static fn (array $allowed): array => $query(
            'INSERT INTO comments (task_id, author_id, text, created_at) VALUES (?, ?, ?, ?)',
            [$allowed['task_id'], $allowed['author_id'], $allowed['text'], date('Y-m-d H:i:s')],
        ),
    ));
}
[$comment] = $query('SELECT * FROM comments');
$update = $grant->mayAccess('user', 'update', 'Comment');
foreach (['at once' => $comment, 'years later' => ['created_at' => '2020-01-01'] + $comment] as $when => $stored) {
    $attempt(
        "She edits it $when",
        static fn () => $grant->authorizeChanges($cat, $update, $stored, ['text' => 'Red?']),
    );
}

echo "\n4. Moving a task needs the right on both sides.\n";
[$task] = $query('SELECT * FROM tasks WHERE id = 3');
$update = $grant->mayAccess('user', 'update', 'Task');
foreach ([$ben, $ann] as $user) {
    $move = static fn () => $grant->authorizeChanges($user, $update, $task, ['folder_id' => 5]);
    $attempt("{$user['name']} moves task 3 to Payroll", $move);
}

echo "\n5. Why may Ann delete task 3?\n", $grant->explain($ann, 'delete', 'Task', $task)->message, "\n";
