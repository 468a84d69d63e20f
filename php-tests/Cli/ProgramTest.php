<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use PHPUnit\Framework\Attributes\DataProvider;

final class ProgramTest extends CommandTestCase
{
    public function testEveryCommandHasItsOwnHelp()
    {
        foreach (['init', 'check', 'test', 'explain', 'matrix', 'diff'] as $command) {
            $this->assertStringContainsString("\n  $command ", $this->text(0, '--help'));
            $this->assertStringStartsWith("Usage: grant $command ", $this->text(0, $command, '--help'));
            $this->assertSame($this->text(0, $command, '-h'), $this->text(0, 'help', $command));
        }
        $this->assertSame('grant ' . phpversion('grant') . "\n", $this->text(0, '--version'));
    }

    /** @dataProvider mistakes */
    #[DataProvider('mistakes')]
    public function testAMistakeIsNamedInEitherFormat($words, $message)
    {
        $this->assertStringContainsString($message, $this->text(2, ...$words));
        $this->assertStringContainsString($message, $this->report(2, ...$words)['error']);
    }

    public static function mistakes()
    {
        return [
            [[], 'no command was given'],
            [['chekc'], 'did you mean `check`?'],
            [['diff', 'a'], 'missing NEW'],
            [['check', 'a', 'b'], 'unexpected argument `b`'],
            [['check', 'a', '--stirct'], 'did you mean `--strict`?'],
            [['check', 'a', '--strict=no'], '--strict takes no value'],
            [['check', 'a', '--dsn'], '--dsn needs a value'],
            [['check', 'a', '--dsn=a', '--dsn=b'], '--dsn is given twice'],
            [['check', 'a', '--user', 'app'], 'needs --dsn'],
            [['check', 'absent.json'], 'cannot read `absent.json`: there is no such file'],
            [['check', __DIR__], 'it is a folder'],
            [['check', 'data:,{"accesscontrol":[]}'], 'there is no such file'],
        ];
    }

    public function testAFormatThatTheCommandLacksIsRefused()
    {
        $this->assertStringContainsString('unknown format `html`', $this->text(2, 'check', 'a', '--format=html'));
    }

    public function testWithoutTheExtensionItSaysSoAndStillHelps()
    {
        $check = new Process([PHP_BINARY, '-n', self::PROGRAM, 'check', $this->member()]);
        $this->assertSame(2, $check->wait());
        $this->assertStringContainsString('the grant extension is not loaded', $check->output());
        $this->assertStringStartsWith('Usage', (new Process([PHP_BINARY, '-n', self::PROGRAM, '--help']))->finish());
    }

    public function testComposerInstallsItAsVendorBinGrant()
    {
        $package = json_decode(file_get_contents(__DIR__ . '/../../composer.json'), true)['name'];
        $this->folder->write('composer.json', json_encode([
            'repositories' => [['type' => 'path', 'url' => dirname(__DIR__, 2)], ['packagist' => false]],
            'require' => [$package => '*@dev'],
        ]));
        $environment = ['COMPOSER_HOME' => "{$this->folder->path}/home", 'COMPOSER_ALLOW_SUPERUSER' => '1'];
        (new Process([Process::find('composer'), 'install', '-n', '-d', $this->folder->path], $environment))->finish();
        $check = new Process([PHP_BINARY, "{$this->folder->path}/vendor/bin/grant", 'check', $this->member()]);
        $this->assertStringContainsString('0 errors', $check->finish());
    }

    public function testAPolicyCanComeFromAPipe()
    {
        $files = [PHP_BINARY, self::PROGRAM, $this->member(P::allow()), $this->member()];
        $diff = new Process(['bash', '-c', 'cat "$2" | "$0" "$1" diff - <(cat "$3")', ...$files]);
        $this->assertStringContainsString('Access only narrows.', $diff->finish());
    }

    public function testColourIsOnlyForATerminalThatWantsIt()
    {
        $command = [PHP_BINARY, self::PROGRAM, 'check', $this->member()];
        $isColoured = function ($output, $environment) use ($command) {
            $process = proc_open($command, [1 => $output], $pipes, null, $environment + ['TERM' => 'xterm'] + getenv());
            $line = fgets($pipes[1]);
            proc_close($process);
            $this->assertStringContainsString('0 errors', $line);
            return str_contains($line, "\e[");
        };
        $this->assertTrue($isColoured(['pty'], ['NO_COLOR' => '']));
        $this->assertFalse($isColoured(['pty'], ['NO_COLOR' => '1']));
        $this->assertFalse($isColoured(['pipe', 'w'], ['NO_COLOR' => '']));
    }

    public function testNoControlCharacterFromAFileIsPrinted()
    {
        $odd = "a\e[2J\x07\r\u{9b}\u{202e}\x7fb";
        $policies = [P::allow("\$resource.x = '$odd'", [$odd]), P::allow(action: 'raed')];
        $policy = $this->file(['accesscontrol' => [P::role($odd, [$odd => $policies], "$odd.")]]);
        $user = ['role' => $odd];
        $case = ['name' => $odd, 'user' => $user, 'action' => 'read', 'resource' => $odd, 'allowed' => true];
        $commands = [
            ['check', $policy],
            ['check', $this->file([$odd => 1])],
            ['check', "$odd\xff"],
            ['test', $policy, $this->file(['cases' => [$case]])],
            ['test', $policy, $this->file([$odd => 1])],
            ['explain', $policy, $odd, 'read', $odd, json_encode(['x' => $odd, $odd => $odd])],
            ['matrix', $policy],
            ['diff', $this->member(), $policy],
        ];
        foreach ($commands as $words) {
            foreach (['text', 'json', ...($words[0] === 'matrix' ? ['markdown', 'html'] : [])] as $format) {
                $printed = implode('', $this->grant(...[...$words, "--format=$format"]));
                $this->assertStringContainsString('2J', $printed);
                $this->assertSame(0, preg_match('/(?!\n)[\p{Cc}\p{Cf}]/u', $printed), "$words[0] as $format");
            }
        }
    }
}
