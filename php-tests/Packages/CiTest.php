<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** When .ci/run passes, with stand-ins for make, apt and the Debian root. */
final class CiTest extends TestCase
{
    public static function roots()
    {
        return [
            'all is well' => ['exit 0', 0, false],
            'a test fails' => ['[ "$2" != make ] || exit 2', 1, false],
            'a test fails with the status of a failed fetch' => ['[ "$2" != make ] || exit 75', 1, false],
            'the root cannot be set up' => ['exit 1', 1, false],
            'the packages cannot be fetched' => ['exit 75', 0, true],
            'MySQL cannot be fetched' => ['[ "$2" != scripts/unpack-mysql ] || exit 75', 0, true],
        ];
    }

    /** @dataProvider roots */
    #[DataProvider('roots')]
    public function testItGoesOnWithoutSidOnlyIfItsPackagesCannotBeFetched($root, $expected, $warns): void
    {
        [$status, $output] = self::runCi($root);

        $this->assertSame([$expected, $warns], [$status, str_contains($output, 'NOTHING WAS TESTED ON MYSQL')]);
        $this->assertStringStartsWith("make test\nmake lint\nin sid ", $output);
        if ($status === 0) {
            $this->assertSame(!$warns, str_contains($output, 'in sid make test-php SERVERS=mysql'));
        }
    }

    public function testItFailsAndNamesTheJobIfOneOfThoseThatRunSideBySideFails(): void
    {
        foreach (['lint', 'test'] as $target) {
            foreach (['exit 0', 'exit 75'] as $root) {
                [$status, $output] = self::runCi($root, "[ \$1 != $target ]");
                $this->assertSame(1, $status);
                $this->assertStringEndsWith("\nFailed: make $target\n", $output);
            }
        }
    }

    public function testANewRootStartsWithTheCratesThatNeedNoPhpIfItCanRunThem(): void
    {
        $kept = ['/.fingerprint/ring-1/lib', '/build/ring-1/output', '/deps/libring-1.rlib'];
        $ofPhp = ['/.fingerprint/grant-1/lib', '/build/ext-php-rs-1/output', '/deps/libext_php_rs-1.rlib'];
        foreach (['2.9' => null, '2.100' => $kept] as $version => $expected) {
            $shell = self::checkoutWith("[ \$2 != getconf ] || echo glibc $version");
            foreach ([...$kept, ...$ofPhp, '/deps/libgrant.so', '/.cargo-lock'] as $file) {
                $shell->folder->write("target/release$file", '');
            }
            $shell->folder->write('target/debian/sid/target/mysql', '');
            $shell->run(['scripts/test-debian', 'sid'], $shell->pretend(['sudo' => '"$@"']));

            $built = 'target/debian/sid/target/release';
            $this->assertSame($expected, is_dir("$shell->path/$built") ? $shell->files($built) : null);
        }
    }

    private static function runCi($root, $make = '')
    {
        $shell = self::checkoutWith("echo \"in \$*\"\n$root");
        return $shell->attempt(['.ci/run'], $shell->pretend(['make' => "echo \"make \$*\"\n$make"]));
    }

    private static function checkoutWith($root)
    {
        $shell = new Shell();
        $shell->borrow('.ci/run', 'scripts/test-debian', 'scripts/apt');
        chmod($shell->folder->write('scripts/in-debian', "#!/bin/sh\n$root"), 0700);
        chmod($shell->folder->write('scripts/need', "#!/bin/sh\n"), 0700);
        return $shell;
    }

    public static function failures()
    {
        return [
            'no lists' => ['*update*|*--simulate*', 75],
            'no download' => ['*--download-only*', 75],
            'no such package' => ['*--simulate*', 1],
            'one list of several' => ['*update*', 0],
        ];
    }

    /** @dataProvider failures */
    #[DataProvider('failures')]
    public function testAFailedFetchIsToldFromOtherFailuresOfApt($failing, $expected): void
    {
        $shell = new Shell();
        $programs = $shell->pretend(['apt-get' => "case \"\$*\" in $failing) exit 100; esac", 'sudo' => '"$@"']);
        $command = ['bash', '-ec', '. "$0"; apt_get install anything', Shell::checkout('scripts/apt')];

        $this->assertSame($expected, ...$shell->attempt($command, $programs));
    }
}
