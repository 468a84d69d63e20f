<?php

/**
 * Plugin Name: Grant
 * Description: Decides who may read, edit and delete a post by grant-policy.json.
 */

declare(strict_types=1);

add_filter('map_meta_cap', static function (array $caps, ?string $cap, mixed $userId, array $args): array {
    global $wpdb;

    $action = match ($cap) {
        'read_post', 'read_page' => 'read',
        'edit_post', 'edit_page' => 'update',
        'delete_post', 'delete_page' => 'delete',
        default => null,
    };
    // What WordPress forbids to everyone, such as editing a post that does not exist, stays forbidden.
    if ($action === null || !isset($args[0]) || in_array('do_not_allow', $caps, true)) {
        return $caps;
    }
    $post = get_post(wp_is_post_revision($args[0]) ?: $args[0]);
    $grant = (new Grant($wpdb->dbh))->fromFile(__DIR__ . '/grant-policy.json');
    if ($post === null || !$grant->governs($action, $post->post_type)) {
        return $caps;
    }
    // Not the WP_User itself: a user meta field named `role` would pass for its role.
    $account = get_userdata((int) $userId);
    $user = $account ? ['id' => $account->ID, 'roles' => $account->roles] : ['role' => 'guest'];
    return [$grant->can($user, $action, $post->post_type, $post) ? 'exist' : 'do_not_allow'];
}, 10, 4);
