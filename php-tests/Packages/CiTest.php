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
        $shell = new Shell();
        $shell->borrow('.ci/run', 'scripts/test-debian', 'scripts/apt');
        chmod($shell->folder->write('scripts/in-debian', "#!/bin/sh\necho \"in \$*\"\n$root"), 0700);
        [$status, $output] = $shell->attempt(['.ci/run'], $shell->pretend(['make' => 'echo "make $*"']));

        $this->assertSame([$expected, $warns], [$status, str_contains($output, 'NOTHING WAS TESTED ON MYSQL')]);
        $this->assertStringStartsWith("make lint\nmake test\nin sid ", $output);
        if ($status === 0) {
            $this->assertSame(!$warns, str_contains($output, 'in sid make test SERVERS=mysql'));
        }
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
