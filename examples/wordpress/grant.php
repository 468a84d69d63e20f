<?php

/**
 * Plugin Name: Grant
 * Description: Decides who may read, edit and delete a post by grant-policy.json.
 */

declare(strict_types=1);

namespace Grant\WordPress;

use ArrayAccess;
use Closure;
use Grant;
use LogicException;
use mysqli;
use RuntimeException;
use WP_Post;
use WP_User;

const POLICY = __DIR__ . '/grant-policy.json';
const ACTIONS = ['read' => 'read', 'edit' => 'update', 'delete' => 'delete'];

// Last, so that no other plugin lifts a ban.
add_filter('map_meta_cap', __NAMESPACE__ . '\capabilities', PHP_INT_MAX, 4);

/** The capabilities that the user needs for `$asked`. WordPress would ask for `$needed`, and checks what is returned. */
function capabilities(array $needed, mixed $asked, mixed $userId, array $arguments): array
{
    static $isStandingAside = false;

    $post = !$isStandingAside && isset($arguments[0]) && isAboutPosts($asked) ? post($arguments[0]) : null;
    $verbs = $post === null ? [] : verbs($asked, $post);
    if ($verbs === []) {
        return $needed;
    }
    $grant = policy();
    $governed = array_filter($verbs, fn (string $verb): bool => $grant->governs(ACTIONS[$verb], $post->post_type));
    if ($governed === []) {
        return $needed;
    }
    // WordPress answers for reading a draft by asking about editing it, and the policy has had its say in that.
    if ($verbs === ['read']) {
        $isStandingAside = true;
        try {
            $needed = map_meta_cap($asked, $userId, ...$arguments);
        } finally {
            $isStandingAside = false;
        }
    }

    $account = get_userdata((int) $userId) ?: new WP_User();
    $allows = fn (bool $wordpressAllows): bool => allows($grant, $account, $governed, $post, $wordpressAllows);
    if (!$allows(true)) {
        return ['do_not_allow'];
    }
    // A name such as `manage_options` means more than this post, so it is not the policy's to give.
    $meansOneThing = count($verbs) === 1 && str_starts_with($asked, "$verbs[0]_");
    return $meansOneThing && $allows(false) ? guards($needed, $account, $post) : $needed;
}

function isAboutPosts(mixed $asked): bool
{
    $names = ['read_post', 'read_page', 'edit_post', 'edit_page', 'delete_post', 'delete_page'];
    foreach (get_post_types(['map_meta_cap' => false], 'objects') as $type) {
        array_push($names, $type->cap->read_post, $type->cap->edit_post, $type->cap->delete_post);
    }
    return is_string($asked) && in_array($asked, $names, true);
}

/** A revision is judged as its post. */
function post(mixed $given): ?WP_Post
{
    $post = get_post($given);
    return $post?->post_type === 'revision' ? get_post($post->post_parent) : $post;
}

/** What `$asked` may mean. A type without `map_meta_cap` has its own names, and can use one for several things. */
function verbs(string $asked, WP_Post $post): array
{
    $type = get_post_type_object($post->post_type);
    $own = $type === null || $type->map_meta_cap ? [] : (array) $type->cap;
    $names = fn (string $verb): array => ["{$verb}_post", "{$verb}_page", $own["{$verb}_post"] ?? null];
    $isMeant = fn (string $verb): bool => in_array($asked, $names($verb), true);
    return array_values(array_filter(array_keys(ACTIONS), $isMeant));
}

/** The policy, with this site's tables in place of `wp_posts` and its like. */
function policy(): Grant
{
    global $wpdb;

    $grant = new Grant($wpdb->dbh instanceof mysqli ? $wpdb->dbh : null);
    if ($wpdb->prefix === 'wp_' && $wpdb->base_prefix === 'wp_') {
        return $grant->fromFile(POLICY);
    }
    $text = is_readable(POLICY) ? file_get_contents(POLICY) : false;
    if ($text === false || str_contains($text, "\0")) {
        throw new RuntimeException(POLICY . ' must be a readable file in UTF-8.');
    }
    $tables = $wpdb->tables();
    $rename = fn (array $found): string => $tables[$found[1]] ?? $found[0];
    // A name also starts after an escaped line break or tab.
    return $grant->fromJson(preg_replace_callback('/(?:\b|(?<=\\\\[nrt]))wp_(\w+)/', $rename, $text));
}

function allows(Grant $grant, WP_User $account, array $verbs, WP_Post $post, bool $wordpressAllows): bool
{
    // Not the WP_User itself: a user meta field named `role` would pass for its role.
    $user = [
        'id' => $account->exists() ? $account->ID : null,
        'roles' => ['everyone', ...array_values($account->exists() ? $account->roles : ['guest'])],
        'can' => lookUp($account->has_cap(...)),
    ];
    $record = clone $post;
    $record->meta = lookUp(fn (string $key): array => get_post_meta($post->ID, $key) ?: []);
    $grant = $grant->withContext(['wordpressAllows' => $wordpressAllows]);
    $isDenied = fn (string $verb): bool => !$grant->can($user, ACTIONS[$verb], $post->post_type, $record);
    return array_filter($verbs, $isDenied) === [];
}

/** The part of `$needed` that no policy waives. */
function guards(array $needed, WP_User $account, WP_Post $post): array
{
    $revoked = array_keys(array_filter($account->allcaps, fn (mixed $isHeld): bool => !$isHeld));
    $kept = ['do_not_allow', ...$revoked];
    if (in_array($post->ID, [(int) get_option('page_on_front'), (int) get_option('page_for_posts')], true)) {
        $kept[] = 'manage_options';
    }
    if ($post->ID === (int) get_option('wp_page_for_privacy_policy')) {
        array_push($kept, ...map_meta_cap('manage_privacy_options', $account->ID));
    }
    return array_values(array_intersect($needed, $kept)) ?: ['exist'];
}

/** An object whose fields are worked out when a condition reads them. */
function lookUp(Closure $find): ArrayAccess
{
    return new class ($find) implements ArrayAccess {
        public function __construct(private readonly Closure $find)
        {
        }

        public function offsetExists(mixed $offset): bool
        {
            return true;
        }

        public function offsetGet(mixed $offset): mixed
        {
            return ($this->find)((string) $offset);
        }

        public function offsetSet(mixed $offset, mixed $value): void
        {
            throw new LogicException('This is read-only.');
        }

        public function offsetUnset(mixed $offset): void
        {
            throw new LogicException('This is read-only.');
        }
    };
}
