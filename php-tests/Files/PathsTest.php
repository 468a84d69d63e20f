<?php

declare(strict_types=1);

namespace Grant\Tests\Files;

use DomainException;
use Fiber;
use Grant;
use Grant\SchemaException;
use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Script;
use Grant\Tests\Support\Thrown;
use PharData;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\Attributes\Group;
use PHPUnit\Framework\TestCase;

final class PathsTest extends TestCase
{
    private $folder;
    private $start;

    protected function setUp(): void
    {
        [$this->folder, $this->start] = [new Folder(), getcwd()];
        chdir($this->folder->path);
    }

    protected function tearDown(): void
    {
        chdir($this->start);
        $this->folder = null;
    }

    public function testARelativePathFollowsTheWorkingDirectory()
    {
        $this->folder->write('a/policy.json', Texts::granting());
        $this->folder->write('b/policy.json', Texts::denying());
        chdir('a');
        $this->assertTrue(self::grants('policy.json'));
        chdir('../b');
        $this->assertFalse(self::grants('policy.json'));
        $this->assertTrue(self::grants('./../a/policy.json'));
    }

    public function testAnyNameThatTheSystemTakesWillDo()
    {
        foreach (['my policy.json', 'règles.json', "caf\xe9.json", 'a:b.json', '100%25.json'] as $name) {
            $this->assertTrue(self::grants('file://' . $this->folder->write($name, Texts::granting())));
            $this->assertTrue(self::grants($name));
        }
    }

    public function testPhpsOwnWrappersAreRead()
    {
        (new PharData("{$this->folder->path}/app.tar"))->addFromString('config/policy.json', Texts::granting());
        $this->assertTrue(self::grants("phar://{$this->folder->path}/app.tar/config/policy.json"));
        $this->assertTrue(self::grants('compress.zlib://' . $this->folder->write('p.gz', gzencode(Texts::granting()))));
        $this->assertTrue(self::grants('data:application/json;base64,' . base64_encode(Texts::granting())));
    }

    public function testAnApplicationsWrapperIsAskedEachTime()
    {
        $this->assertTrue(self::grants(Wrapper::serve(fn () => Texts::granting())));
        $this->assertFalse(self::grants(Wrapper::serve(fn () => Texts::denying())));
    }

    public function testAWrapperGetsTheDefaultStreamContext()
    {
        stream_context_set_default(['policies' => ['token' => 'abc']]);
        $hasToken = fn ($context) => stream_context_get_options($context)['policies'] === ['token' => 'abc'];
        $url = Wrapper::serve(fn ($context) => $hasToken($context) ? Texts::granting() : false);
        $this->assertTrue(self::grants($url));
    }

    public function testAWrappersExceptionPassesThrough()
    {
        $path = Wrapper::serve(fn () => throw new DomainException('offline'));
        Thrown::by(fn () => self::grants($path), DomainException::class, 'offline');
    }

    public function testAWrapperMaySilenceItsOwnWarnings()
    {
        $this->assertTrue(self::grants(Wrapper::serve(fn () => @file_get_contents('cached') ?: Texts::granting())));
    }

    public function testAWrapperThatSuspendsAFiberLeavesWarningsAsTheyAre()
    {
        $fiber = new Fiber(self::grants(...));
        $fiber->start(Wrapper::serve(fn () => Fiber::suspend()));
        try {
            $this->assertFalse(@file_get_contents('missing'));
        } finally {
            $fiber->resume(Texts::granting());
        }
        $this->assertTrue($fiber->getReturn());
    }

    /** @dataProvider unreadable */
    #[DataProvider('unreadable')]
    public function testWhatCannotBeReadIsNamedAndKeepsTheEarlierSchema($path, $words)
    {
        Wrapper::serve(fn () => false);
        symlink('loop', 'loop');
        $grant = P::member([P::allow()]);
        Thrown::by(fn () => $grant->fromFile($path), SchemaException::class, $words);
        $this->assertTrue($grant->can(P::USER, 'read', 'Article'));
    }

    public static function unreadable()
    {
        return [
            ['absent.json', 'absent.json: cannot read the file: No such file'],
            ['.', 'Is a directory'],
            ['loop', 'symbolic links'],
            ['', "not a file's path"],
            ["policy.json\0.txt", "not a file's path"],
            ['phar://absent.phar/policy.json', 'absent.phar/policy.json: cannot read'],
            ['policies://main.json', 'main.json: cannot read'],
            ['unregistered://main.json', 'unregistered'],
        ];
    }

    /** @group external */
    #[Group('external')]
    public function testOpenBasedirHoldsEvenForAFileThatIsCached()
    {
        $outside = $this->folder->write('app-private/policy.json', Texts::granting());
        $this->folder->write('app/policy.json', Texts::granting());
        symlink($outside, 'app/link.json');
        $paths = [
            $outside, "file://$outside", 'app/link.json', 'app/../app-private/policy.json', 'app-private/absent.json',
            "php://filter/read=string.tolower/resource=$outside", "compress.zlib://$outside",
        ];
        $output = Script::run(<<<'PHP'
            (new Grant())->fromFile($paths[0]);
            ini_set('open_basedir', getcwd() . '/app');
            foreach (['app/policy.json', ...$paths] as $path) {
                try {
                    error_clear_last();
                    @(new Grant())->fromFile($path);
                    echo "loaded\n";
                } catch (Grant\SchemaException $refusal) {
                    // Behind a wrapper, it is PHP's own warning that names the cause.
                    $said = $refusal->getMessage() . (error_get_last()['message'] ?? '');
                    echo str_contains($said, 'open_basedir') ? "refused\n" : $said;
                }
            }
            PHP, compact('paths'));
        $this->assertSame("loaded\n" . str_repeat("refused\n", count($paths)), $output);
    }

    private static function grants($path)
    {
        return (new Grant())->fromFile($path)->can(P::USER, 'read', 'Article');
    }
}
