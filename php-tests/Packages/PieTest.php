<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use PHPUnit\Framework\TestCase;

/** The steps that PIE runs. Linked to the checkout's files, they find its finished build and compile nothing. */
final class PieTest extends TestCase
{
    public function testPhpizeConfigureAndMakeGiveTheModuleThatTheManifestNames(): void
    {
        $shell = new Shell();
        foreach (['config.m4', 'Makefile.frag'] as $file) {
            symlink(Shell::checkout("pie/$file"), "$shell->path/$file");
        }
        $this->assertSame(0, ...$this->configure($shell));
        $shell->run(['make'], ['MAKEFLAGS' => null]);
        // PIE runs this step through sudo, where there is seldom a cargo.
        $output = $shell->run(['make', 'install', "INSTALL_ROOT=$shell->path/stage"], ['MAKEFLAGS' => null]);

        $manifest = json_decode(file_get_contents(Shell::checkout('pie/composer.json')), true);
        $name = $manifest['php-ext']['extension-name'];
        $this->assertStringNotContainsString('scripts/build', $output);
        $this->assertFileExists("$shell->path/modules/$name.so");
        $this->assertSame([PHP_EXTENSION_DIR . "/$name.so"], $shell->files('stage'));
        $this->assertSame('bool(false)', trim($shell->run(
            [PHP_BINARY, '-r', 'var_dump((new Grant())->can(["role" => "guest"], "read", "Post"));'],
            $shell->phpWith("$shell->path/stage" . PHP_EXTENSION_DIR . "/$name.so"),
        )));
    }

    public function testAwayFromTheSourcesConfigureSaysWhatIsMissing(): void
    {
        $shell = new Shell();
        $shell->run(['cp', Shell::checkout('pie/config.m4'), Shell::checkout('pie/Makefile.frag'), '.']);
        [$status, $output] = $this->configure($shell);

        $this->assertNotSame(0, $status);
        $this->assertStringContainsString('inside a whole copy of the project', $output);
    }

    public function testTheManifestIsAnExtensionUnderANameOfItsOwn(): void
    {
        $read = fn ($file) => json_decode(file_get_contents(Shell::checkout($file)), true);
        [$extension, $library] = [$read('pie/composer.json'), $read('composer.json')];

        $this->assertSame(['php-ext', 'library'], [$extension['type'], $library['type']]);
        $this->assertNotSame($library['name'], $extension['name']);
        $this->assertSame($library['require']['php'], $extension['require']['php']);
    }

    private function configure($shell)
    {
        $config = getenv('PHP_CONFIG') ?: 'php-config';
        $shell->run([str_replace('php-config', 'phpize', $config)]);
        return $shell->attempt(['./configure', "--with-php-config=$config"]);
    }
}
