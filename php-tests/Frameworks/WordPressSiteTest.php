<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use Grant\Tests\Support\{Folder, Policies as P, Process, Server};
use PHPUnit\Framework\Attributes\{DataProvider, Group};
use PHPUnit\Framework\TestCase;

/**
 * examples/wordpress in a real WordPress. Where three lists of users are expected, they may read, edit and delete.
 *
 * @group external
 */
#[Group('external')]
final class WordPressSiteTest extends TestCase
{
    private const EXAMPLE = __DIR__ . '/../../examples/wordpress';
    private const ALL = [['action' => '*', 'records' => 'any']];
    private const OWN = [['action' => '*', 'records' => '$resource.post_author = $user.id']];

    public static function prefixes()
    {
        return ['the usual prefix' => ['wp_'], 'another prefix' => ['Shop7_']];
    }

    /** @dataProvider prefixes */
    #[DataProvider('prefixes')]
    public function testWithTheShippedPolicyASignedInUserGetsWordPresssOwnAnswers($prefix)
    {
        [$stock, $shipped, $banned] = $this->site(sprintf(<<<'PHP'
            $ask = require %s;
            $answers = [withoutGrant($ask), $ask()];
            file_put_contents(Grant\WordPress\POLICY, %s);
            return [...$answers, $ask()];
            PHP, var_export(__DIR__ . '/wordpress/everything.php', true), var_export(json_encode([
            'accesscontrol' => [P::role('everyone', ['*' => [P::ban('any', '*')]])],
        ]), true)), prefix: $prefix);

        $this->assertSame($stock, $shipped);
        $this->assertGreaterThan(1500, count($stock));
        $scheduled = $stock["delete_post: contributor's future post"];
        $this->assertSame('administrator editor revoked mapped', $scheduled);
        $this->assertSame('administrator mapped', $stock['delete_post: front page']);
        $this->assertSame([], array_filter($banned), 'these answers never came past the policy');
    }

    public function testTheShippedPolicyAddsCoauthorsAndLetsVisitorsReadPublishedPosts()
    {
        $answers = $this->site(<<<'PHP'
            $users = ['visitor' => 0, 'admin' => $admin, 'sam' => account('subscriber'),
                'cleo' => account('contributor'), 'rex' => account('contributor'), 'ann' => account('author'),
                'eve' => account('editor')];
            add_user_meta($users['sam'], 'role', 'administrator');
            add_filter('user_has_cap', fn ($held, $needed, $question) =>
                $question[1] === $users['rex'] ? ['read' => true] : $held, 10, 3);
            $shared = article($users['ann'], 'publish');
            array_map(fn ($name) => add_post_meta($shared, '_coauthor', $users[$name]), ['sam', 'rex', 'cleo']);
            return who($users, [
                'published' => article($users['ann'], 'publish'),
                'draft' => article($users['ann'], 'draft'),
                'own draft' => article($users['cleo'], 'draft'),
                'shared' => $shared,
                'page' => article($users['ann'], 'publish', 'page'),
                'absent' => 9999,
                'revision' => wp_save_post_revision($shared),
            ]);
            PHP, prefix: 'other_');

        $everyone = 'visitor admin sam cleo rex ann eve';
        $this->assertSame([
            'published' => [$everyone, 'admin ann eve', 'admin ann eve'],
            'draft' => ['admin ann eve', 'admin ann eve', 'admin ann eve'],
            'own draft' => ['admin cleo eve', 'admin cleo eve', 'admin cleo eve'],
            'shared' => [$everyone, 'admin cleo ann eve', 'admin ann eve'],
            'page' => ['admin sam cleo rex ann eve', 'admin eve', 'admin eve'],
            'absent' => ['', '', ''],
            'revision' => [$everyone, 'admin cleo ann eve', ''],
        ], $answers);
    }

    /** @dataProvider prefixes */
    #[DataProvider('prefixes')]
    public function testTheManualsChangesDoWhatItSays($prefix)
    {
        $blocks = Page::blocks('wordpress', 'json');
        $roles = [...json_decode(array_shift($blocks), true)['accesscontrol']];
        array_push($roles, ...json_decode('[' . implode(',', $blocks) . ']', true));
        $this->assertSame([], P::load($roles)->warnings());

        $answers = $this->site(<<<'PHP'
            $users = ['admin' => $admin, 'sam' => account('subscriber'), 'sue' => account('subscriber'),
                'cleo' => account('contributor'), 'eve' => account('editor')];
            $discussed = article($admin, 'private');
            wp_insert_comment(['comment_post_ID' => $discussed, 'user_id' => $users['sam']]);
            return who($users, [
                'scheduled' => $scheduled = article($users['cleo'], 'future'),
                'discussed' => $discussed,
                'open' => article($admin, 'draft', 'page'),
                'locked' => $locked = article($admin, 'draft', 'page', ['meta_input' => ['_locked' => 'yes']]),
            ]) + ['REST' => [
                retitle($users['cleo'], "/wp/v2/posts/$scheduled"),
                retitle($users['eve'], "/wp/v2/pages/$locked"),
            ]];
            PHP, $roles, $prefix);

        $this->assertSame([
            'scheduled' => ['admin cleo eve', 'admin cleo eve', 'admin eve'],
            'discussed' => ['admin sam eve', 'admin eve', 'admin eve'],
            'open' => ['admin eve', 'admin eve', 'admin eve'],
            'locked' => ['admin eve', 'admin', 'admin'],
            'REST' => [200, 403],
        ], $answers);
    }

    public function testAPolicyThatGrantsEverythingLeavesWordPresssGuardsStanding()
    {
        $answers = $this->site(<<<'PHP'
            $users = ['admin' => $admin, 'sam' => account('subscriber'), 'rex' => account('editor')];
            (new WP_User($users['rex']))->add_cap('delete_others_pages', false);
            $posts = array_map(fn () => article($admin, 'publish', 'page'), array_flip(['plain', 'front', 'posts']));
            update_option('page_on_front', $posts['front']);
            update_option('page_for_posts', $posts['posts']);
            $posts['privacy'] = (int) get_option('wp_page_for_privacy_policy');
            $posts['its revision'] = wp_save_post_revision($posts['privacy']);
            $sealed = $posts['sealed'] = article($admin, 'publish', 'page');
            add_filter('map_meta_cap', fn ($needed, $asked, $user, $about) =>
                $about === [$sealed] ? ['do_not_allow'] : $needed, 99, 4);
            return who($users, $posts);
            PHP, [P::role('everyone', ['*' => self::ALL])]);

        $this->assertSame([
            'plain' => ['admin sam rex', 'admin sam rex', 'admin sam'],
            'front' => ['admin sam rex', 'admin sam rex', 'admin'],
            'posts' => ['admin sam rex', 'admin sam rex', 'admin'],
            'privacy' => ['admin', 'admin', 'admin'],
            'its revision' => ['admin', 'admin', ''],
            'sealed' => ['', '', ''],
        ], $answers);
    }

    public function testAPolicyReplacesTheRulesOfTheTypesThatItNamesUnderAnyCapabilityNames()
    {
        $answers = $this->site(<<<'PHP'
            register_post_type('recipe', ['capability_type' => 'recipe', 'map_meta_cap' => true]);
            register_post_type('ledger', ['capability_type' => 'ledger', 'show_in_rest' => true]);
            register_post_type('setting', ['capabilities' => array_fill_keys(CAPABILITIES, 'manage_options')]);
            add_role('clerk', 'Clerk', array_fill_keys(['read', 'edit_ledger', 'edit_others_recipes'], true));
            $users = ['admin' => $admin, 'kim' => account('clerk'), 'lee' => account('clerk')];
            $posts = [];
            foreach (['recipe', 'ledger', 'setting', 'post'] as $type) {
                $posts[$type] = article($users['kim'], 'draft', $type);
            }
            return who($users, $posts) + [
                'by own names' => [
                    ...who($users, [$posts['recipe']], ['edit_recipe', 'delete_recipe'])[0],
                    ...who($users, [$posts['ledger']], ['edit_ledger', 'delete_ledger'])[0],
                ],
                'REST' => retitle($users['lee'], "/wp/v2/ledger/$posts[ledger]"),
            ];
            PHP, [P::role('clerk', array_fill_keys(['recipe', 'ledger', 'setting'], self::OWN))]);

        $this->assertSame([
            'recipe' => ['kim', 'kim', 'kim'],
            'ledger' => ['kim', 'kim', 'kim'],
            'setting' => ['', '', ''],
            'post' => ['admin kim', 'admin', 'admin'],
            'by own names' => ['kim', 'kim', 'kim', 'kim'],
            'REST' => 403,
        ], $answers);
    }

    public function testADraftCanBeReadableWithoutBeingEditableAndNoOtherPluginLiftsABan()
    {
        $answers = $this->site(<<<'PHP'
            add_filter('map_meta_cap', fn () => ['exist'], 9999);
            return who(['sam' => account('subscriber')], [article($admin, 'draft')]);
            PHP, [P::role('subscriber', ['post' => [['action' => 'read', 'records' => 'any'], P::ban('any', '*')]])]);

        $this->assertSame([['sam', '', '']], $answers);
    }

    public function testSqlNeverReadsTheTablesOfAnotherSiteInTheSameDatabase()
    {
        $records = "SELECT 1 FROM\nwp_postmeta WHERE post_id = \$resource.ID AND meta_key = 'wp_open'";
        [$answers, $refusal] = $this->site(<<<'PHP'
            $posts = [article($admin, 'draft', 'post', ['meta_input' => ['wp_open' => 1]]), article($admin, 'draft')];
            $wpdb->query("CREATE TABLE wp_postmeta AS SELECT $posts[1] AS post_id, 'wp_open' AS meta_key");
            $answers = who(['sam' => account('subscriber')], $posts, ['read_post']);
            $file = Grant\WordPress\POLICY;
            file_put_contents($file, mb_convert_encoding(file_get_contents($file), 'UTF-16LE', 'UTF-8'));
            try {
                return [$answers, user_can($admin, 'read_post', $posts[1])];
            } catch (RuntimeException $refusal) {
                return [$answers, $refusal->getMessage()];
            }
            PHP, [P::role('subscriber', ['post' => [P::allow($records)]])], 'shop_');

        $this->assertSame([['sam'], ['']], $answers);
        $this->assertStringContainsString('UTF-8', $refusal);
    }

    /** What this code returns in a new site, which has the shipped policy or these roles. */
    private function site($code, $roles = null, $prefix = 'wp_')
    {
        $content = new Folder();
        foreach (glob(self::EXAMPLE . '/*') as $file) {
            $content->write('mu-plugins/' . basename($file), file_get_contents($file));
        }
        $roles === null || $content->write('mu-plugins/grant-policy.json', json_encode(['accesscontrol' => $roles]));
        $content->write('scene.php', "<?php $code");
        $wordpress = getenv('WORDPRESS') ?: dirname(__DIR__, 2) . '/target/wordpress';
        $offline = ['allow_url_fopen' => 0, 'disable_functions' => 'mail,fsockopen,stream_socket_client,curl_exec'];
        $script = [__DIR__ . '/wordpress/site.php', $wordpress, $content->path, $prefix];
        Server::reset();
        try {
            $output = (new Process([PHP_BINARY, ...Process::ini($offline), ...$script]))->finish();
        } finally {
            Server::reset();
        }
        return json_decode($output, true) ?? $this->fail($output);
    }
}
