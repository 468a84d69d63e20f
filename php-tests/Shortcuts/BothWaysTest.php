<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Script;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;

/** No shortcut shows. GRANT_SEED and GRANT_ROUNDS widen the search. */
final class BothWaysTest extends TestCase
{
    private static function seeds()
    {
        $first = (int) getenv('GRANT_SEED');
        return range($first, $first + ((int) getenv('GRANT_ROUNDS') ?: 150));
    }

    public function testBothWaysAnswerThrowAndRunTheSame()
    {
        [$folder, $all] = [new Folder(), ''];
        foreach (self::seeds() as $seed) {
            [$short, $long] = Game::playBothWays($seed, $folder);
            $this->assertSame($long, $short, "seed $seed");
            $all .= "\n" . implode("\n", $short);
        }
        foreach (['true', 'false', 'array(', 'object(', 'TypeError', 'DomainException', 'Error'] as $outcome) {
            $this->assertTrue(str_contains($all, "\n$outcome"), "no call ended in $outcome");
        }
    }

    public function testAModelReadOffItsPropertiesGivesWhatEloquentGives()
    {
        [$folder, $answers] = [new Folder(), []];
        foreach (self::seeds() as $seed) {
            foreach (ModelGame::playBothWays($seed, $folder) as [$story, $short, $long]) {
                $this->assertSame($long, $short, $story);
                $answers[$short] = true;
            }
        }
        $this->assertGreaterThan(50, count($answers));
    }

    /**
     * @dataProvider compilers
     * @group external
     */
    #[DataProvider('compilers')]
    #[Group('external')]
    public function testTheyDoSoInOptimisedCode($jit)
    {
        $output = Script::run(
            '$folder = new Grant\Tests\Support\Folder();
            foreach ($seeds as $seed) {
                [$short, $long] = Grant\Tests\Shortcuts\Game::playBothWays($seed, $folder);
                echo $short === $long ? "" : "seed $seed differs\n";
                foreach (Grant\Tests\Shortcuts\ModelGame::playBothWays($seed, $folder) as [$story, $short, $long]) {
                    echo $short === $long ? "" : "$story\n";
                }
            }
            $status = opcache_get_status();
            echo json_encode([count($status["scripts"]) > 3 * count($seeds), $status["jit"]["on"]]);',
            ['seeds' => self::seeds()],
            [
                'opcache.enable_cli' => 1,
                'opcache.file_update_protection' => 0,
                'opcache.max_accelerated_files' => 100_000,
                'opcache.jit' => $jit,
                'opcache.jit_buffer_size' => '64M',
                'opcache.jit_hot_func' => 2,
                'memory_limit' => '1G',
            ],
        );
        $this->assertSame(json_encode([true, $jit !== 'disable']), $output);
    }

    public static function compilers()
    {
        return ['opcache' => ['disable'], 'the tracing JIT' => ['tracing'], 'the function JIT' => ['function']];
    }
}
