<?php

declare(strict_types=1);

namespace Grant\Tests\Files;

use Grant\Tests\Support\Process;
use Grant\Tests\Support\WorkerTestCase;
use PHPUnit\Framework\Attributes\Group;

/** @group external */
#[Group('external')]
final class CacheTest extends WorkerTestCase
{
    public function testLaterRequestsUseWhatTheFirstCompiled()
    {
        $path = $this->write(Texts::granting());
        foreach (range(1, 3) as $request) {
            $this->assertSame('granted', $this->ask($path));
            $this->serve('(new Grant())->fromJson($json);', ['json' => Texts::denying()]);
        }
        $this->assertSame([2, 4, 2], array_map($this->figure(...), ['Cache size', 'Cache hits', 'Cache misses']));
    }

    public function testARewriteCountsAtOnceWhateverItsSizeAndTime()
    {
        foreach (range(1, 10) as $round) {
            $this->assertSame('granted', $this->ask($this->write(Texts::granting())));
            $this->assertSame('denied', $this->ask($this->write(Texts::denying())));
        }
        $this->assertSame(1, $this->figure('Cache size'));
    }

    /** A file that has lain still for a while is recognised without being read. */
    public function testAnOldFileIsNoticedHoweverItChanges()
    {
        $root = $this->fpm->folder->path;
        $names = ['rewritten', 'renamed', 'removed', 'one/policy'];
        $paths = array_map(fn ($name) => $this->write(Texts::granting(), $name), $names);
        $others = array_map(fn ($name) => $this->write(Texts::denying(), $name), ['other', 'two/policy']);
        array_map(fn ($path) => touch($path, 1_000_000_000), [...$paths, ...$others]);
        symlink('one', "$root/current");
        $paths[3] = "$root/current/policy";
        sleep(3);
        $this->assertSame(array_fill(0, 8, 'granted'), array_map($this->ask(...), [...$paths, ...$paths]));
        $this->serve('file_get_contents($path);', ['path' => $paths[3]]);

        touch($this->write(Texts::denying(), 'rewritten'), 1_000_000_000);
        rename($others[0], $paths[1]);
        unlink($paths[2]);
        symlink('two', "$root/next");
        rename("$root/next", "$root/current");
        $this->assertSame(['denied', 'denied', 'error', 'denied'], array_map($this->ask(...), $paths));
    }

    public function testAHalfWrittenFileIsAnErrorAtEveryLength()
    {
        $text = Texts::granting();
        $this->assertSame('granted', $this->ask($this->write($text)));
        foreach (range(0, strlen($text) - 1) as $length) {
            $this->assertSame('error', $this->ask($this->write(substr($text, 0, $length))), "$length bytes");
        }
        $this->assertSame('granted', $this->ask($this->write($text)));
    }

    public function testAddingToASchemaLeavesTheCachedCopyAlone()
    {
        $code = <<<'PHP'
            $answers = fn ($grant) => (int) $grant->can(['role' => 'heir'], 'read', 'Article')
                . (int) $grant->can(P::USER, 'read', 'Tag') . ' ';
            foreach (['fromFile' => $path, 'fromJson' => $json, 'setSchema' => json_decode($json)] as $load => $from) {
                [$changed, $other] = [(new Grant())->$load($from), (new Grant())->$load($from)];
                echo $answers($changed);
                $changed->addRole(P::role('heir', [], 'member'));
                $changed->assignToRole('member', ['resource' => 'Tag', 'policies' => [P::allow()]]);
                echo $answers($changed), $answers($other);
            }
            PHP;
        $variables = ['path' => $this->write(Texts::granting()), 'json' => Texts::granting()];
        foreach ([1, 2] as $request) {
            $this->assertSame(str_repeat('00 11 00 ', 3), $this->serve($code, $variables));
        }
    }

    public function testTheCacheIsBoundedAndAnEvictedSchemaStillWorks()
    {
        $code = <<<'PHP'
            $first = P::member([P::allow()]);
            foreach (range(1, $count) as $number) {
                (new Grant())->fromJson("{\"accesscontrol\": []} // $number" . str_repeat(' ', $size));
            }
            var_export($first->can(P::USER, 'read', 'Article'));
            PHP;
        $this->assertSame('true', $this->serve($code, ['count' => 500, 'size' => 0]));
        $this->assertSame(64, $this->figure('Cache size'));
        $this->assertSame('true', $this->serve($code, ['count' => 20, 'size' => 3 << 20]));
        $this->assertLessThanOrEqual(32 << 20, $this->figure('Cached policy text'));
    }

    public function testTheCommandLineShowsTheCache()
    {
        $output = (new Process([PHP_BINARY, '--ri', 'grant']))->finish();
        $this->assertStringContainsString('Cache size => 0 of 64', $output);
        $this->assertStringContainsString('Cache hits => 0', $output);
    }

    private function write($text, $name = 'policy.json')
    {
        return $this->fpm->folder->write($name, $text);
    }

    private function ask($path)
    {
        return $this->serve(<<<'PHP'
            try {
                echo (new Grant())->fromFile($path)->can(P::USER, 'read', 'Article') ? 'granted' : 'denied';
            } catch (Grant\SchemaException) {
                echo 'error';
            }
            PHP, compact('path'));
    }

    private function figure($name)
    {
        $info = strip_tags($this->serve('(new ReflectionExtension("grant"))->info();'));
        $this->assertSame(1, preg_match("/$name\D+(\d+)/", $info, $found), $info);
        return (int) $found[1];
    }
}
