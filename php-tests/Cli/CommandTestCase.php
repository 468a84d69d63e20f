<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Cli\Application;
use Grant\Cli\Console;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Policies;
use PHPUnit\Framework\TestCase;

abstract class CommandTestCase extends TestCase
{
    protected const PROGRAM = __DIR__ . '/../../bin/grant';

    protected Folder $folder;
    private $files = 0;

    protected function setUp(): void
    {
        $this->folder = new Folder();
    }

    protected function tearDown(): void
    {
        unset($this->folder);
    }

    /** Writes text, or anything else as JSON, and returns the path. */
    protected function file($contents)
    {
        $text = is_string($contents) ? $contents : json_encode($contents, JSON_PRETTY_PRINT);
        return $this->folder->write(++$this->files . '.json', $text);
    }

    /** A file in which `member` has these policies on `Article`. */
    protected function member(...$policies)
    {
        return $this->file(['accesscontrol' => [Policies::role('member', ['Article' => $policies])]]);
    }

    /** The exit code, the output and the error output. */
    protected function grant(...$words)
    {
        $streams = [fopen('php://memory', 'w+'), fopen('php://memory', 'w+')];
        $code = (new Application(new Console($streams[0]), new Console($streams[1])))->run($words);
        return [$code, ...array_map(fn ($stream) => stream_get_contents($stream, null, 0), $streams)];
    }

    /** The JSON report of a command that must end with this code. */
    protected function report($code, ...$words)
    {
        [$actual, $output, $errors] = $this->grant(...[...$words, '--format', 'json']);
        $this->assertSame([$code, ''], [$actual, $errors], $output);
        $report = json_decode($output, true, flags: JSON_THROW_ON_ERROR);
        $this->assertSame($code === 0, $report['ok']);
        return $report;
    }

    /** The text, or for code 2 the error text, of a command that must end with this code. */
    protected function text($code, ...$words)
    {
        [$actual, $output, $errors] = $this->grant(...$words);
        $this->assertSame([$code, ''], [$actual, $code === 2 ? $output : $errors], $output . $errors);
        return $output . $errors;
    }
}
