<?php

// A tour of Grant on a small blog: `make demo`. Every rule is in policy.json, and the rows are in data.sql.

declare(strict_types=1);

namespace Grant\Examples\Blog;

use Grant;
use Grant\DeniedException;
use PDO;
use PDOException;

require __DIR__ . '/Blog.php';
require __DIR__ . '/print.php';

if (!extension_loaded('grant')) {
    fwrite(STDERR, "The grant extension is not loaded: run `make demo`.\n");
    exit(1);
}
try {
    $dsn = getenv('DSN') ?: 'sqlite::memory:';
    $blog = new Blog(new PDO($dsn, (string) getenv('DB_USER'), (string) getenv('DB_PASS')));
} catch (PDOException $failure) {
    fwrite(STDERR, "Cannot set up the demo's temporary tables: {$failure->getMessage()}\n");
    fwrite(STDERR, "For MySQL, set DSN='mysql:host=127.0.0.1;dbname=NAME', DB_USER and DB_PASS.\n");
    exit(1);
}

chdir(__DIR__);
$everywhere = (new Grant($blog->pdo))->fromFile('policy.json');
$grant = $everywhere->withContext(['blogId' => 1]);
$users = [$gus, $ann, $ben, $eve, $sam] = array_map($blog->user(...), ['Gus', 'Ann', 'Ben', 'Eve', 'Sam']);

echo 'A blog on ', (string) $blog->pdo->getAttribute(PDO::ATTR_DRIVER_NAME), ", ruled by examples/blog/policy.json\n";

heading('1. Who may do what: can()', 'Ann has shared her draft with Ben (an SQL condition), and Sam is suspended.');
$rows = [['', '', '', ...array_column($users, 'name')]];
$rows[] = ['Article', 'by', 'status', ...array_map(fn (array $user): string => implode('+', $user['roles']), $users)];
foreach (array_map($blog->article(...), range(1, 5)) as $article) {
    $row = array_map(brief(...), [$article['title'], $article['author']['name'] ?? '', $article['status']]);
    foreach ($users as $user) {
        $may = fn (string $action): bool => $grant->can($user, $action, 'Article', $article);
        $row[] = implode(' ', array_filter(['read', 'update'], $may)) ?: '-';
    }
    $rows[] = $row;
}
table($rows);

heading('2. Who sees which fields: access()', 'One article. Its author and comments pass through their own policies.');
$rows = [];
foreach ([$gus, $ann, $eve] as $user) {
    $name = $user['name'];
    $visible = $grant->access($user, $grant->mayAccess($user['roles'], 'read', 'Article'), $blog->article(1));
    foreach ((array) ($visible ?? []) as $field => $value) {
        $rows[] = [$name, (string) $field, brief($value)];
        $name = '';
    }
}
table($rows);

heading('3. A list, paged by the database: where()', "The same policy as SQL. These are Ben's pages, of three rows.");
$read = $grant->mayAccess('author', 'read', 'Article');
$where = $grant->where($ben, $read, 'demo_articles', 'a');
foreach ([1 => 0, 2 => 3] as $page => $offset) {
    $sql = "SELECT a.title FROM demo_articles a WHERE $where->sql ORDER BY a.id LIMIT 3 OFFSET $offset";
    $titles = array_column($blog->query($sql, $where->params), 'title');
    echo "  page $page: ", implode(' | ', array_map(brief(...), $titles)), "\n";
}

heading('4. Rows already fetched: accessAll()', 'All six articles go in. Ben gets the same four, cut to their fields.');
foreach ($grant->accessAll($ben, $read, $blog->articles()) as $visible) {
    echo '  ', brief($visible), "\n";
}

heading('5. Updates: authorizeChanges()', "Each of these is tried on Ann's draft.");
$attempts = [
    [$ann, ['title' => 'On rye']],
    [$ann, ['title' => 'On rye', 'status' => 'published']],
    [$ben, ['title' => 'Mine now']],
    [$eve, ['status' => 'published']],
    [$eve, ['blogId' => 2]],
];
foreach ($attempts as [$user, $changes]) {
    echo "  {$user['name']} sets ", brief($changes), "\n";
    try {
        $update = $grant->mayAccess($user['roles'], 'update', 'Article');
        $grant->authorizeChanges($user, $update, $blog->article(2), $changes);
        detail('allowed');
    } catch (DeniedException $denied) {
        detail($denied->getMessage());
    }
}

heading('6. A quota: perform()', 'An author may have three articles, and Ann has two. They are counted under a lock.');
$create = $grant->mayAccess('author', 'create', 'Article');
foreach (['Focaccia', 'Bagels'] as $title) {
    echo "  Ann creates $title\n";
    try {
        $draft = ['blogId' => 1, 'authorId' => $ann['id'], 'title' => $title];
        detail('saved as article ' . $grant->perform($ann, $create, $draft, $blog->create(...)));
    } catch (DeniedException $denied) {
        detail($denied->getMessage());
    }
}

heading('7. Tenants: require and withContext()', "An editor may read any article, but only in the context's blog.");
$read = $everywhere->mayAccess('editor', 'read', 'Article');
$tenants = ['blog 1' => $grant, 'blog 2' => $everywhere->withContext(['blogId' => 2]), 'no context' => $everywhere];
$rows = [];
foreach ($tenants as $name => $tenant) {
    $rows[] = [$name, 'Eve reads ' . brief(array_column($tenant->accessAll($eve, $read, $blog->articles()), 'id'))];
}
table($rows);

heading('8. Why: explain()', 'Every decision can give its reasons.');
echo "  May Ben read Ann's draft?\n";
detail((string) $grant->explain($ben, 'read', 'Article', $blog->article(2)));
echo "  May Sam update his own article?\n";
detail($grant->explain($sam, 'update', 'Article', $blog->article(5))->message);
echo "  Why is Ann refused, when a query has misspelt a column?\n";
detail($grant->explain($ann, 'update', 'Article', ['blogId' => 1, 'authorID' => 2])->message);
