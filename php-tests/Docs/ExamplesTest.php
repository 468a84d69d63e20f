<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

use Grant;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Server;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/**
 * A page's blocks run from top to bottom as one script: `json` is saved as policy.json, `sql` runs on `$pdo`, and
 * `php` must print the `text` block after it, or nothing if there is none.
 */
final class ExamplesTest extends TestCase
{
    private const WITH_POLICIES = [
        'policy', 'conditions', 'relations', 'fields', 'lists-and-writes', 'recipes', 'explain', 'haxe',
    ];
    private const WITH_CODE = [...self::WITH_POLICIES, 'databases', 'api', 'security'];

    private static function pages($names)
    {
        foreach (['README.md', ...array_map(fn ($name) => "docs/$name.md", $names)] as $path) {
            // LaravelWalkTest follows that section in an application.
            yield $path => [new Page($path, without: 'Laravel in five minutes')];
        }
    }

    public static function pagesWithPolicies()
    {
        return self::pages(self::WITH_POLICIES);
    }

    public static function pagesOnEachDatabase()
    {
        foreach (self::pages(self::WITH_CODE) as $path => [$page]) {
            yield "$path on SQLite" => [$page, fn () => 'sqlite::memory:'];
            yield "$path on MariaDB" => [$page, function () {
                Server::reset();
                return 'mysql:dbname=test;charset=utf8mb4;unix_socket=' . Server::socket();
            }];
        }
    }

    /** @dataProvider pagesWithPolicies */
    #[DataProvider('pagesWithPolicies')]
    public function testEveryPolicyLoadsWithoutWarnings($page)
    {
        $policies = array_filter($page->blocks(), fn ($block) => $block[0] === 'json');
        $this->assertNotEmpty($policies);
        foreach ($policies as [, $json]) {
            $this->assertSame([], (new Grant())->fromJson($json)->warnings());
        }
    }

    /** @dataProvider pagesOnEachDatabase */
    #[DataProvider('pagesOnEachDatabase')]
    public function testEveryExamplePrintsWhatThePageSays($page, $dsn)
    {
        $script = '<?php chdir(__DIR__); $pdo = new PDO(' . var_export($dsn(), true) . ", 'root');\n";
        $expected = '';
        foreach ($page->blocks() as $number => [$language, $content]) {
            $script .= match ($language) {
                'json' => "file_put_contents('policy.json', " . var_export($content, true) . ");\n",
                'sql' => '$pdo->exec(' . var_export($content, true) . ");\n",
                'php' => "echo \"[block $number]\\n\";\n" . preg_replace('/^<\?php/', '', $content),
                'text', 'sh' => '',
            };
            $expected .= ['php' => "[block $number]\n", 'text' => $content][$language] ?? '';
        }
        $this->assertNotSame('', $expected);
        $folder = new Folder();
        $this->assertSame([0, $expected], Script::run($folder->write('page.php', $script)));
    }

    public function testTheReadmeHasOneExample()
    {
        $blocks = (new Page('README.md', without: 'Laravel in five minutes'))->blocks();
        $this->assertSame(['sh', 'json', 'php', 'text'], array_column($blocks, 0));
    }
}
