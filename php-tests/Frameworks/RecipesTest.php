<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use Grant;
use Grant\Tests\Support\{Folder, Process, Server};
use PHPUnit\Framework\TestCase;

final class RecipesTest extends TestCase
{
    private const EXAMPLES = __DIR__ . '/../../examples';

    public function testEachPageShowsTheFilesOfItsExample()
    {
        $shown = [
            'plain-php/policy.json' => Page::blocks('plain-php', 'json')[0],
            'plain-php/Notes.php' => Page::blocks('plain-php', 'php')[0],
            'wordpress/grant-policy.json' => Page::blocks('wordpress', 'json')[0],
        ];
        foreach ($shown as $file => $block) {
            $this->assertStringEqualsFile(self::EXAMPLES . "/$file", $block);
        }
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
}
