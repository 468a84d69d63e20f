<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class ComposerTest extends TestCase
{
    public function testTheStubsNeverHideTheRealClasses(): void
    {
        $output = $this->php(Shell::checkout('target/grant.so'), <<<'PHP'
            $classes = require 'vendor/composer/autoload_classmap.php';
            foreach (preg_grep('~/grant/grant/stubs/~', $classes) as $class => $file) {
                $owners[$class] = (new ReflectionClass($class))->getExtensionName();
            }
            echo json_encode($owners);
            PHP);

        $real = array_fill_keys((new \ReflectionExtension('grant'))->getClassNames(), 'grant');
        $this->assertEquals($real + ['Grant\MissingExtension' => false], json_decode($output, true));
    }

    /** @dataProvider waysIn */
    #[DataProvider('waysIn')]
    public function testWithoutTheExtensionTheStubsFailLoudly($code): void
    {
        $output = $this->php(null, "try { $code; } catch (Grant\Exception \$error) { echo \$error->getMessage(); }");

        $this->assertStringContainsString('The grant extension is not loaded', $output);
    }

    public static function waysIn()
    {
        return [
            'the constructor' => ['new Grant()'],
            'the shared instance' => ['Grant::getInstance()'],
            'a decision' => ['(new ReflectionClass("Grant"))->newInstanceWithoutConstructor()->can([], "read", "A")'],
        ];
    }

    public function testTheCommandLineChecksAPolicy(): void
    {
        $shell = Application::shell();
        $shell->folder->write('good.json', '{"accesscontrol": [{"role": "guest"}]}');
        $shell->folder->write('bad.json', '{"accesscontrol": [{"role": "guest", "inhreits": "nobody"}]}');

        $shell->run(['vendor/bin/grant', 'check', 'good.json']);
        [$status, $output] = $shell->attempt(['vendor/bin/grant', 'check', 'bad.json']);
        $this->assertNotSame(0, $status);
        $this->assertStringContainsString('inherits', $output);
    }

    public function testWithoutTheExtensionTheCommandLineSaysSo(): void
    {
        $shell = Application::shell();
        [$status, $output] = $shell->attempt(['vendor/bin/grant', 'check', 'policy.json'], $shell->phpWith(null));

        $this->assertNotSame(0, $status);
        $this->assertStringContainsString('extension is not loaded', $output);
    }

    public function testTheDownloadedArchiveLacksOnlyWhatDevelopersNeed(): void
    {
        $shell = Application::shell();
        $git = ['git', '--git-dir=repository'];
        $shell->run([...$git, 'archive', '--output=export.tar', 'main']);
        $exported = explode("\n", $shell->run(['tar', '--list', '--file=export.tar']));
        $committed = explode("\n", $shell->run([...$git, 'ls-tree', '-r', '--name-only', 'main']));

        $files = 'Cargo\.|build\.rs|composer\.json|LICENSE';
        $needed = preg_grep("~^($files|(bin|crates|php|pie|scripts|src|stubs)/)~", $committed);
        $this->assertContains('pie/config.m4', $needed);
        $this->assertSame([], array_diff($needed, $exported));
        $this->assertSame([], preg_grep('~^(bench|php-tests|tests|\.github)/~', $exported));
    }

    private function php($library, $code)
    {
        $shell = Application::shell();
        return $shell->run([PHP_BINARY, '-r', "require 'vendor/autoload.php'; $code"], $shell->phpWith($library));
    }
}
