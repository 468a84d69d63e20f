<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use Grant\Tests\Support\Fpm;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** What scripts/package builds, unpacked outside the checkout. */
final class PackagesTest extends TestCase
{
    private const PHP = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
    private const INI = '/etc/php/' . self::PHP . '/mods-available/grant.ini';
    private const LIBRARY = PHP_EXTENSION_DIR . '/grant.so';

    private static Shell $shell;

    public static function setUpBeforeClass(): void
    {
        self::$shell = new Shell();
        self::$shell->run([Shell::checkout('scripts/package'), 'built']);
    }

    public function testTheReadmesExampleRunsOnWhatTheArchiveInstalls(): void
    {
        [$archive] = glob(self::$shell->path . '/built/grant-' . phpversion('grant') . '-*.tar.gz');
        self::$shell->run(['tar', '--extract', "--file=$archive"]);
        $stage = self::$shell->path . '/from-archive';
        self::$shell->run(['./' . basename($archive, '.tar.gz') . '/install'], ['DESTDIR' => $stage]);

        $this->assertTheReadmesExampleRunsOn($stage . self::LIBRARY);
    }

    public function testTheReadmesExampleRunsOnWhatTheDebHolds(): void
    {
        self::$shell->run(['dpkg-deb', '--extract', $this->deb(), 'from-deb']);
        $stage = self::$shell->path . '/from-deb';

        $copyright = '/usr/share/doc/php' . self::PHP . '-grant/copyright';
        $this->assertSame([self::INI, self::LIBRARY, $copyright], self::$shell->files($stage));
        $this->assertSame(['extension' => 'grant.so'], parse_ini_file($stage . self::INI));
        $this->assertTheReadmesExampleRunsOn($stage . self::LIBRARY);
    }

    public function testBothPackagesCarryTheNoticesOfTheLinkedCrates(): void
    {
        [$archive] = glob(self::$shell->path . '/built/*.tar.gz');
        $file = basename($archive, '.tar.gz') . '/THIRD-PARTY-NOTICES';
        $notices = self::$shell->run(['tar', '--extract', '--to-stdout', "--file=$archive", $file]);

        // The library names the source file of each place that can panic.
        $library = file_get_contents(Shell::checkout('target/grant.so'));
        preg_match_all('~/registry/src/[^/]+/([\w-]+?)-(\d+\.\d+\.\d+)[^/]*/src/~', $library, $found);
        $linked = array_unique(array_map(fn ($name, $version) => "$name $version", $found[1], $found[2]));
        $this->assertGreaterThan(15, count($linked));
        $this->assertSame([], array_filter($linked, fn ($crate) => !str_contains($notices, "\n$crate")));
        foreach (['Permission is hereby granted', 'Brian Smith', 'UNICODE LICENSE', 'The Rust Project'] as $words) {
            $this->assertStringContainsString($words, $notices);
        }
        // The root certificates are data, with no place that can panic.
        $this->assertStringContainsString("\nwebpki-root-certs ", $notices);
        $this->assertDoesNotMatchRegularExpression('/^(proptest|bindgen) \d/m', $notices);

        self::$shell->run(['dpkg-deb', '--extract', $this->deb(), 'with-notices']);
        $this->assertStringEqualsFile(
            self::$shell->path . '/with-notices/usr/share/doc/php' . self::PHP . '-grant/copyright',
            file_get_contents(Shell::checkout('LICENSE')) . "\n$notices",
        );
    }

    public function testTheDebNeedsThePhpAndTheCLibraryThatItWasBuiltFor(): void
    {
        $field = fn ($name) => trim(self::$shell->run(['dpkg-deb', '--field', $this->deb(), $name]));

        $this->assertSame('php' . self::PHP . '-grant', $field('Package'));
        $this->assertSame(phpversion('grant'), $field('Version'));
        $this->assertContains('phpapi-' . basename(PHP_EXTENSION_DIR), explode(', ', $field('Depends')));
        $this->assertMatchesRegularExpression('/\blibc6 \(>= [\d.]+\)/', $field('Depends'));
    }

    public function testTheDebKeepsAnEditedIniFileAndHasFpmRestarted(): void
    {
        $control = fn ($name) => self::$shell->run(['dpkg-deb', '--info', $this->deb(), $name]);

        $this->assertSame(self::INI . "\n", $control('conffiles'));
        $this->assertStringContainsString('/etc/php/' . self::PHP . '/fpm/conf.d', $control('triggers'));
    }

    /** @dataProvider steps */
    #[DataProvider('steps')]
    public function testTheDebEnablesAndDisablesThroughDebiansHelper($script, $action, $expected): void
    {
        $helper = self::$shell->folder->write('helper', 'php_invoke() { echo "$@"; }');
        $text = strtr(self::$shell->run(['dpkg-deb', '--info', $this->deb(), $script]), [
            '/usr/lib/php/php-maintscript-helper' => $helper,
            self::INI => self::$shell->folder->write('grant.ini', ''),
        ]);

        $this->assertSame($expected, trim(self::$shell->run(['sh', '-c', $text, $script, $action])));
    }

    public static function steps()
    {
        return [
            'installed' => ['postinst', 'configure', 'enmod ' . self::PHP . ' ALL grant'],
            'removed' => ['prerm', 'remove', 'dismod ' . self::PHP . ' ALL grant'],
            'upgraded' => ['prerm', 'upgrade', ''],
        ];
    }

    private function deb()
    {
        if (!is_dir(dirname(self::INI))) {
            $this->markTestSkipped('A .deb is built only for a PHP from Debian\'s or Ubuntu\'s packages.');
        }
        return glob(self::$shell->path . '/built/*.deb')[0];
    }

    /** On the command line and under FPM, in an application that has the Composer package. */
    private function assertTheReadmesExampleRunsOn($library)
    {
        $blocks = '/^```json\n(.*?)^```.*?^```php\n(.*?)^```.*?^```text\n(.*?)^```/ms';
        $this->assertSame(1, preg_match($blocks, file_get_contents(Shell::checkout('README.md')), $found));
        [, $policy, $code, $expected] = $found;
        $application = Application::shell();
        $application->folder->write('policy.json', $policy);
        $application->folder->write('example.php', $code);
        $both = '<?php require "vendor/autoload.php"; require "example.php";';
        $index = $application->folder->write('index.php', $both);
        $environment = $application->phpWith($library);

        $this->assertSame($expected, $application->run([PHP_BINARY, $index], $environment));
        $this->assertSame($expected, (new Fpm([], $environment))->request($index)->body);
    }
}
