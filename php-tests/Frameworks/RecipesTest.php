<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use Grant;
use Grant\Tests\Support\{Folder, Process, Server};
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class RecipesTest extends TestCase
{
    private const EXAMPLES = __DIR__ . '/../../examples';

    /** @dataProvider recipes */
    #[DataProvider('recipes')]
    public function testThePageShowsTheFilesOfItsExample($name, $policy, $code)
    {
        $this->assertStringEqualsFile(self::EXAMPLES . "/$name/$policy", Page::blocks($name, 'json')[0]);
        $this->assertStringEqualsFile(self::EXAMPLES . "/$name/$code", Page::blocks($name, 'php')[0]);
    }

    public static function recipes()
    {
        return [['plain-php', 'policy.json', 'Notes.php'], ['wordpress', 'grant-policy.json', 'grant.php']];
    }

    public function testNoPagesPolicyHasAWarning()
    {
        foreach (['laravel', 'symfony', 'plain-php', 'wordpress'] as $page) {
            $this->assertSame([], (new Grant())->fromJson(Page::blocks($page, 'json')[0])->warnings(), $page);
        }
    }

    public function testThePlainRecipeListsAndChangesOnlyWhatIsAllowed()
    {
        $pdo = Server::reset(
            'CREATE TABLE notes (id INT PRIMARY KEY, ownerId INT, text TEXT, shared BOOL)',
            "INSERT INTO notes VALUES (1, 7, 'mine', 0), (2, 8, 'private', 0), (3, 8, 'open', 1)",
        );
        $folder = new Folder();
        $request = function ($user, $id = null, $post = []) use ($folder) {
            $script = $folder->write('index.php', '<?php
                [$_SESSION["user"], $_GET["id"], $_POST] = json_decode($argv[1], true);
                require $argv[2] . "/../php-tests/bootstrap.php";
                require $argv[2] . "/plain-php/Notes.php";
                $pdo = Grant\Tests\Support\Server::pdo();' . Page::blocks('plain-php', 'php')[1]);
            $arguments = [$script, json_encode([$user, $id, $post]), self::EXAMPLES];
            $process = new Process([PHP_BINARY, "-derror_log=$folder->path/log", ...$arguments]);
            return json_decode($process->finish(), true);
        };
        $member = ['id' => 7, 'role' => 'member'];
        $open = ['id' => 3, 'text' => 'open'];
        $this->assertSame([$open], $request(null));
        $this->assertSame(
            [$open, ['id' => 1, 'ownerId' => 7, 'text' => "it's new", 'shared' => 0]],
            $request($member, '1', ['text' => "it's new"]),
        );
        $this->assertSame(['error' => 'forbidden', 'fields' => ['id']], $request($member, '1', ['id' => '5']));
        foreach (['3', '99'] as $id) {
            $this->assertSame(['error' => 'forbidden', 'fields' => []], $request($member, $id, ['text' => 'x']));
        }
        $this->assertSame('open', $pdo->query('SELECT text FROM notes WHERE id = 3')->fetchColumn());
    }

    public function testTheWordPressRecipeDecidesPostsAndLeavesPagesAlone()
    {
        Server::reset();
        $content = new Folder();
        foreach (glob(self::EXAMPLES . '/wordpress/*') as $file) {
            $content->write('mu-plugins/' . basename($file), file_get_contents($file));
        }
        $wordpress = getenv('WORDPRESS') ?: dirname(__DIR__, 2) . '/target/wordpress';
        $offline = ['allow_url_fopen' => 0, 'disable_functions' => 'mail,fsockopen,stream_socket_client,curl_exec'];
        $command = [PHP_BINARY, ...Process::ini($offline), __DIR__ . '/wordpress/site.php', $wordpress, $content->path];
        $output = (new Process($command))->finish();
        Server::reset();
        $everyone = 'visitor admin sam cleo ann eve';
        $this->assertSame([
            // Who may read, edit and delete it.
            'published' => [$everyone, 'admin ann eve', 'admin ann eve'],
            'draft' => ['admin ann eve', 'admin ann eve', 'admin ann eve'],
            'own draft' => ['admin cleo eve', 'admin cleo eve', 'admin cleo eve'],
            'shared' => [$everyone, 'admin cleo ann eve', 'admin ann eve'],
            'page' => ['admin sam cleo ann eve', 'admin eve', 'admin eve'],
            'absent' => ['', '', ''],
            'revision' => [$everyone, 'admin cleo ann eve', ''],
        ], json_decode($output, true), $output);
    }
}
