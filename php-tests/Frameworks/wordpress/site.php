<?php

declare(strict_types=1);

/*
 * Installs WordPress from $argv[1] with the content folder $argv[2] and the table prefix $argv[3], and prints what the
 * folder's scene.php returns. It can send no request and no mail, and runs no cron job.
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
$table_prefix = $argv[3];
$_SERVER['HTTP_HOST'] = 'wordpress.invalid';

require ABSPATH . 'wp-includes/plugin.php';
add_filter('pre_http_request', fn () => new WP_Error('offline', 'The tests send no requests.'));
add_filter('pre_wp_mail', fn () => false);
require ABSPATH . 'wp-settings.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';
require __DIR__ . '/helpers.php';

$admin = wp_install('Test', 'admin', 'admin@wordpress.invalid', false, '', 'x')['user_id'];
wp_installing(false);
set_error_handler(function ($level, $message, $file, $line) {
    return str_starts_with($file, WP_CONTENT_DIR) ? throw new ErrorException($message, 0, $level, $file, $line) : false;
});
echo json_encode(require WP_CONTENT_DIR . '/scene.php');
