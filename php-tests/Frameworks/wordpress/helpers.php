<?php

declare(strict_types=1);

const CAPABILITIES = ['read_post', 'edit_post', 'delete_post'];

/** A new user with these roles. */
function account(...$roles)
{
    global $wpdb;

    // Straight into the table, since hashing a password is slow.
    $wpdb->insert($wpdb->users, ['user_login' => uniqid(), 'user_registered' => '2020-01-01']);
    $user = new WP_User($wpdb->insert_id);
    array_map($user->add_role(...), $roles);
    return $user->ID;
}

/** A new post. A status such as `publish, trash` is that of a post that was binned. */
function article($author, $status, $type = 'post', $more = [])
{
    [$first, $then] = explode(', ', $status) + [1 => null];
    $date = gmdate('Y-m-d H:i:s', strtotime($first === 'future' ? '+1 year' : '-1 day'));
    $post = ['post_title' => uniqid(), 'post_author' => $author, 'post_status' => $first, 'post_type' => $type];
    $id = wp_insert_post($more + $post + ['post_date' => $date]) ?: throw new LogicException("no $status $type");
    $then === null || wp_trash_post($id);
    return $id;
}

/** For each post, the names of the users who may read, edit and delete it. */
function who($users, $posts, $capabilities = CAPABILITIES)
{
    $answers = array_map(fn () => array_fill(0, count($capabilities), ''), $posts);
    foreach ($users as $name => $user) {
        wp_set_current_user($user);
        foreach ($posts as $title => $post) {
            foreach (array_filter($capabilities, fn ($asked) => current_user_can($asked, $post)) as $n => $allowed) {
                $answers[$title][$n] = ltrim("{$answers[$title][$n]} $name");
            }
        }
    }
    return $answers;
}

/** The status of a REST request that gives a post a new title. */
function retitle($user, $route)
{
    wp_set_current_user($user);
    $request = new WP_REST_Request('POST', $route);
    $request->set_body_params(['title' => 'Changed']);
    return rest_do_request($request)->get_status();
}

function withoutGrant($work)
{
    $filter = ['map_meta_cap', 'Grant\WordPress\capabilities', PHP_INT_MAX];
    remove_filter(...$filter) || throw new LogicException('the plugin is not loaded');
    try {
        return $work();
    } finally {
        add_filter(...$filter, accepted_args: 4);
    }
}
