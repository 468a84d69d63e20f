<?php

declare(strict_types=1);

/*
 * Installs WordPress from $argv[1] with the content folder $argv[2], and prints what each user may do to each post.
 * It can send no request and no mail, and runs no cron job.
 */

use Grant\Tests\Support\Server;

require __DIR__ . '/../../bootstrap.php';

$constants = [
    'ABSPATH' => "$argv[1]/", 'WP_CONTENT_DIR' => $argv[2], 'WP_INSTALLING' => true,
    'DB_HOST' => 'localhost:' . Server::socket(), 'DB_NAME' => 'test', 'DB_USER' => 'root', 'DB_PASSWORD' => '',
    'DB_CHARSET' => 'utf8mb4', 'DB_COLLATE' => '', 'WP_SITEURL' => 'http://wordpress.invalid',
    'DISABLE_WP_CRON' => true, 'WP_HTTP_BLOCK_EXTERNAL' => true, 'AUTOMATIC_UPDATER_DISABLED' => true,
    'WP_DISABLE_FATAL_ERROR_HANDLER' => true,
];
array_map(define(...), array_keys($constants), $constants);
$table_prefix = 'wp_';
$_SERVER['HTTP_HOST'] = 'wordpress.invalid';

require ABSPATH . 'wp-includes/plugin.php';
add_filter('pre_http_request', fn () => new WP_Error('offline', 'The tests send no requests.'));
add_filter('pre_wp_mail', fn () => false);
require ABSPATH . 'wp-settings.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';

$users = ['visitor' => 0, 'admin' => wp_install('Test', 'admin', 'admin@wordpress.invalid', false, '', 'x')['user_id']];
$roles = ['sam' => 'subscriber', 'cleo' => 'contributor', 'ann' => 'author', 'eve' => 'editor'];
foreach ($roles as $name => $role) {
    $users[$name] = wp_insert_user(['user_login' => $name, 'user_pass' => 'x', 'role' => $role]);
}
add_user_meta($users['sam'], 'role', 'administrator');

$write = fn ($author, $status, $more = []) => wp_insert_post(
    $more + ['post_title' => 'Rye', 'post_author' => $users[$author], 'post_status' => $status],
);
$posts = [
    'published' => $write('ann', 'publish'),
    'draft' => $write('ann', 'draft'),
    'own draft' => $write('cleo', 'draft'),
    'shared' => $write('ann', 'publish', ['meta_input' => ['_coauthor' => $users['cleo']]]),
    'page' => $write('ann', 'publish', ['post_type' => 'page']),
    'absent' => 9999,
];
$posts['revision'] = wp_save_post_revision($posts['shared']);

$answers = [];
foreach ($posts as $title => $post) {
    foreach (['read_post', 'edit_post', 'delete_post'] as $capability) {
        $answers[$title][] = implode(' ', array_keys(array_filter($users, function ($user) use ($capability, $post) {
            wp_set_current_user($user);
            return current_user_can($capability, $post);
        })));
    }
}
echo json_encode($answers);
