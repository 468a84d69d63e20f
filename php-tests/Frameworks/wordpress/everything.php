<?php

declare(strict_types=1);

// Every kind of user beside every kind of post. It returns a function that asks about them all.

register_post_status('archived', ['private' => true]);
register_post_status('featured', ['public' => true]);
register_post_status('in-review', ['protected' => true]);
register_post_type('event');
register_post_type('recipe', ['capability_type' => 'recipe', 'map_meta_cap' => true]);
register_post_type('ledger', ['capability_type' => 'ledger']);
register_post_type('setting', ['capabilities' => array_fill_keys(CAPABILITIES, 'manage_options')]);
add_role('cook', 'Cook', array_fill_keys(['read', 'edit_recipes', 'edit_others_recipes', 'edit_ledger'], true));
add_role('intern', 'Intern', get_role('author')->capabilities)->remove_cap('delete_published_posts');

$users = ['administrator' => $admin, 'no role' => account(), 'two roles' => account('contributor', 'cook')];
foreach (['editor', 'author', 'contributor', 'subscriber', 'cook', 'intern'] as $role) {
    $users[$role] = account($role);
}
(new WP_User($users['revoked'] = account('editor')))->add_cap('edit_published_posts', false);
(new WP_User($users['promoted'] = account('contributor')))->add_cap('edit_others_posts');
$users += ['lent' => account('subscriber'), 'suspended' => account('editor'), 'mapped' => account('subscriber')];
add_filter('user_has_cap', fn ($held, $needed, $question) => match ($question[1]) {
    $users['lent'] => $question[0] === 'edit_post' && $question[2] % 2 ? array_fill_keys($needed, true) : $held,
    $users['suspended'] => ['read' => true],
    default => $held,
}, 10, 3);
add_filter('map_meta_cap', function ($needed, $asked, $user) use ($users) {
    return [$user, $asked] === [$users['mapped'], 'delete_post'] && $needed !== ['do_not_allow'] ? ['read'] : $needed;
}, 20, 3);

$statuses = ['publish', 'future', 'draft', 'pending', 'private', 'auto-draft', 'archived', 'featured', 'in-review',
    'publish, trash', 'future, trash', 'draft, trash', 'private, trash'];
$posts = ['absent' => 999999];
$wpdb->query('START TRANSACTION');
foreach ($users + ['nobody' => 0] as $owner => $id) {
    $types = in_array($owner, ['editor', 'two roles']) ? ['page', 'event', 'recipe', 'ledger', 'setting'] : [];
    foreach (['post', ...$types] as $type) {
        foreach ($statuses as $status) {
            $posts["$owner's $status $type"] = article($id, $status, $type);
        }
    }
}
foreach (['publish', 'private', 'draft'] as $status) {
    $parent = $posts["author's $status post"];
    $posts["revision of a $status post"] = wp_save_post_revision($parent);
    $posts["attachment of a $status post"] = article($users['author'], 'inherit', 'attachment', [
        'post_parent' => $parent,
    ]);
}
$posts['block'] = article($users['author'], 'publish', 'wp_block');
$posts['template'] = article($admin, 'publish', 'wp_template');
$posts['of no registered type'] = article($users['author'], 'publish', 'gone');
$posts['privacy page'] = (int) get_option('wp_page_for_privacy_policy');
update_option('page_on_front', $posts['front page'] = article($users['editor'], 'publish', 'page'));
update_option('page_for_posts', $posts['posts page'] = article($users['editor'], 'publish', 'page'));
$wpdb->query('COMMIT');

$byType = [];
foreach ($posts as $title => $post) {
    $byType[(string) get_post_type($post)][$title] = $post;
}

return function () use ($users, $byType) {
    $answers = [];
    foreach ($byType as $type => $posts) {
        $own = get_post_type_object($type)?->cap;
        $ownNames = $own ? [$own->read_post, $own->edit_post, $own->delete_post] : [];
        $names = array_values(array_unique([...CAPABILITIES, ...$ownNames, 'edit_post_meta']));
        foreach (who($users, $posts, $names) as $title => $allowed) {
            $answers += array_combine(array_map(fn ($name) => "$name: $title", $names), $allowed);
        }
    }
    return $answers;
};
