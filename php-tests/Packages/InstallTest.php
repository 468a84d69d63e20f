<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use PHPUnit\Framework\TestCase;

/** scripts/install, always under a DESTDIR. */
final class InstallTest extends TestCase
{
    private const LIBRARY = PHP_EXTENSION_DIR . '/grant.so';

    private Shell $shell;
    private string $stage;

    protected function setUp(): void
    {
        $this->shell = new Shell();
        $this->stage = "{$this->shell->path}/a stage";
    }

    public function testItInstallsTheLibraryAndEnablesItInTheSystemsWay(): void
    {
        $this->install();

        $debian = dirname(PHP_CONFIG_FILE_SCAN_DIR, 2) . '/mods-available';
        $ini = is_dir($debian) ? "$debian/grant.ini" : PHP_CONFIG_FILE_SCAN_DIR . '/20-grant.ini';
        $this->assertEqualsCanonicalizing([$ini, self::LIBRARY], $this->shell->files($this->stage));
        $this->assertSame(['extension' => 'grant.so'], parse_ini_file($this->stage . $ini));
        $this->assertStringContainsString(phpversion('grant'), $this->shell->run(
            [PHP_BINARY, '-n', '-d', 'extension="' . $this->stage . self::LIBRARY . '"', '--ri', 'grant'],
        ));
    }

    public function testItUsesTheFolderOfIniFilesThatPhpWasGiven(): void
    {
        $this->install([], ['PHP_INI_SCAN_DIR' => '/opt/php/conf.d:/opt/php/more']);

        $expected = ['/opt/php/conf.d/20-grant.ini', self::LIBRARY];
        $this->assertEqualsCanonicalizing($expected, $this->shell->files($this->stage));
    }

    public function testItGivesTheLineForPhpIniWhenPhpReadsNoFolder(): void
    {
        $output = $this->shell->run(['env', 'PHP_INI_SCAN_DIR=', ...$this->command()]);

        $this->assertStringContainsString('add this line to its php.ini: extension=grant.so', $output);
        $this->assertSame([self::LIBRARY], $this->shell->files($this->stage));
    }

    public function testItNamesTheLibraryInFullWhenPhpLooksElsewhere(): void
    {
        $settings = dirname($this->shell->folder->write('conf.d/own.ini', 'extension_dir=/opt/extensions'));
        $this->install([], ['PHP_INI_SCAN_DIR' => $settings]);

        $this->assertSame(['extension' => self::LIBRARY], parse_ini_file("$this->stage$settings/20-grant.ini"));
    }

    public function testItNeverWritesIntoALibraryThatMayBeLoaded(): void
    {
        $loaded = fopen($this->shell->folder->write('a stage' . self::LIBRARY, 'the old library'), 'r');
        $this->install();

        $this->assertSame('the old library', fread($loaded, 100));
        $this->assertStringStartsWith("\x7fELF", file_get_contents($this->stage . self::LIBRARY, length: 4));
    }

    public function testEveryUserCanReadWhatItInstallsWhateverTheUmask(): void
    {
        $umask = umask(0077);
        try {
            $this->install();
        } finally {
            umask($umask);
        }

        $this->assertSame('', $this->shell->run(['find', $this->stage, '!', '-perm', '-o=r']));
    }

    public function testUndoRemovesWhatWasInstalledAndCanBeRepeated(): void
    {
        $this->shell->folder->write('a stage' . PHP_EXTENSION_DIR . '/other.so', '');
        $this->install();
        $this->install(['--undo']);
        $this->install(['--undo']);

        $this->assertSame([PHP_EXTENSION_DIR . '/other.so'], $this->shell->files($this->stage));
    }

    public function testALibraryThatThisPhpCannotLoadIsNotInstalled(): void
    {
        $this->shell->folder->write('grant.so', 'not a library');
        $script = $this->shell->folder->write('install', file_get_contents(Shell::checkout('scripts/install')));
        [$status, $output] = $this->shell->attempt(['bash', $script], ['DESTDIR' => $this->stage]);

        $this->assertSame(1, $status);
        $this->assertStringContainsString('cannot load', $output);
        $this->assertDirectoryDoesNotExist($this->stage);
    }

    public function testAnUnknownArgumentInstallsNothing(): void
    {
        [$status, $output] = $this->shell->attempt([...$this->command(), '--uninstall']);

        $this->assertSame(2, $status);
        $this->assertStringContainsString('[--undo]', $output);
        $this->assertDirectoryDoesNotExist($this->stage);
    }

    private function command()
    {
        return ['env', "DESTDIR=$this->stage", Shell::checkout('scripts/install')];
    }

    private function install($arguments = [], $environment = [])
    {
        $this->shell->run([...$this->command(), ...$arguments], $environment + ['PHP_INI_SCAN_DIR' => null]);
    }
}
