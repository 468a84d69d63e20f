<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use PHPUnit\Framework\TestCase;

/** The scripts' choices where `uname` says Darwin. That is no test on a Mac, which the GitHub workflow is to give. */
final class MacTest extends TestCase
{
    private const MAC = ['uname' => 'if [ "$1" = -m ]; then echo arm64; else echo Darwin; fi'];

    public function testTheBuildLeavesPhpsFunctionsUndefinedAndNamesTheLibraryAsPhpWants(): void
    {
        $shell = new Shell();
        $shell->borrow('scripts/build', 'scripts/cargo-php');
        $cargo = ['cargo' => 'mkdir -p target/release && echo "$@" >target/release/libgrant.dylib'];
        $shell->run(['scripts/build'], $shell->pretend(self::MAC + $cargo) + ['CARGO_TARGET_DIR' => null]);

        $arguments = file_get_contents("$shell->path/target/grant.so");
        $this->assertStringContainsString('--features php --release', $arguments);
        $this->assertStringContainsString('-- -C link-arg=-Wl,-undefined,dynamic_lookup', $arguments);
    }

    public function testItInstallsIntoTheFolderThatOutlivesAnUpgradeOfHomebrewsPhp(): void
    {
        $shell = new Shell();
        $pecl = '/opt/homebrew/lib/php/pecl/20240924';
        $environment = $shell->pretend(self::MAC) + [
            'PHPRC' => $shell->folder->write('php.ini', "extension_dir = \"$pecl\""),
            'PHP_INI_SCAN_DIR' => '/opt/homebrew/etc/php/8.4/conf.d',
            'DESTDIR' => "$shell->path/stage",
        ];
        $shell->run([Shell::checkout('scripts/install')], $environment);

        $ini = '/opt/homebrew/etc/php/8.4/conf.d/20-grant.ini';
        $this->assertSame([$ini, "$pecl/grant.so"], $shell->files('stage'));
        $this->assertSame(['extension' => 'grant.so'], parse_ini_file("$shell->path/stage$ini"));

        $shell->run([Shell::checkout('scripts/install'), '--undo'], $environment);
        $this->assertSame([], $shell->files('stage'));
    }

    public function testWhatIsMissingIsNamedWithTheCommandThatInstallsIt(): void
    {
        $shell = new Shell();
        $need = fn ($tools) => $shell->attempt(
            [Shell::checkout('scripts/need'), 'build'],
            $shell->pretend(self::MAC + ['xcode-select' => $tools]) + ['PHP_CONFIG' => 'no-php-config'],
        );

        foreach (['false' => 'xcode-select --install', 'true' => 'brew install php'] as $tools => $advice) {
            [$status, $output] = $need($tools);
            $this->assertSame(1, $status);
            $this->assertStringContainsString($advice, $output);
        }
    }

    public function testTheScriptsThatAMacRunsAvoidWhatItsBashAndToolsLack(): void
    {
        $lacking = '/readlink -f|sed -i|install -[Dt]|stat -c|grep -\w*P|mapfile|declare -A|\$\{\w+(,,|\^\^)|&>>|\|&/';
        $scripts = ['scripts/build', 'scripts/cargo-php', 'scripts/install', 'scripts/need', 'scripts/package'];
        foreach ([...$scripts, 'scripts/php', 'Makefile', 'pie/config.m4', 'pie/Makefile.frag'] as $file) {
            $this->assertDoesNotMatchRegularExpression($lacking, file_get_contents(Shell::checkout($file)), $file);
        }
    }
}
