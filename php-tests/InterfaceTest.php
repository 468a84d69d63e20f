<?php

declare(strict_types=1);

namespace Grant\Tests;

use ArgumentCountError;
use Error;
use Grant;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Signatures;
use Grant\Tests\Support\Throws;
use PHPUnit\Framework\TestCase;
use ReflectionClass;
use ReflectionExtension;
use TypeError;

final class InterfaceTest extends TestCase
{
    use Throws;

    /** What a PHP without the extension prints for this program, with the stubs on its autoloader. */
    private static function withStubsOnly($program, ...$arguments)
    {
        $prelude = sprintf(
            'require %s; spl_autoload_register(fn ($class) => require %s . strtr($class, "\\\\", "/") . ".php");',
            var_export(__DIR__ . '/Support/Signatures.php', true),
            var_export(__DIR__ . '/../stubs/', true),
        );
        $process = proc_open(
            [PHP_BINARY, '-n', '-r', $prelude . $program, ...$arguments],
            [1 => ['pipe', 'w']],
            $pipes,
        );
        return stream_get_contents($pipes[1]);
    }

    public function testTheStubsDeclareExactlyWhatTheExtensionDoes()
    {
        $classes = (new ReflectionExtension('grant'))->getClassNames();
        $stubs = self::withStubsOnly('echo Grant\Tests\Support\Signatures::of(array_slice($argv, 1));', ...$classes);
        $this->assertSame($stubs, Signatures::of($classes));
        $this->assertCount(
            count($classes) + 1,
            glob(__DIR__ . '/../stubs/{,*/}*.php', GLOB_BRACE),
            'and MissingExtension',
        );
    }

    public function testWithoutTheExtensionTheStubsSaySo()
    {
        $program = 'try { new Grant(); } catch (Grant\Exception $e) { echo $e->getMessage(); }';
        $this->assertStringContainsString('extension=grant.so', self::withStubsOnly($program));
    }

    public function testArgumentsCanBeNamedAndSkipped()
    {
        $grant = P::member([P::allow()]);
        $this->assertTrue($grant->can(resourceName: 'Article', action: 'read', user: P::USER, connection: null));
        $permission = $grant->mayAccess(role: ['member'], action: 'read', resourceName: 'Article');
        $this->assertSame([], $grant->where(P::USER, $permission, table: 'posts', columns: [])->params);
    }

    public function testEveryArgumentOfEveryMethodRefusesTheWrongType()
    {
        $grant = P::member([P::allow()]);
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $valid = [
            'user' => P::USER,
            'permission' => $permission,
            'connection' => null,
            'work' => fn () => 0,
            'byName' => true,
            'policy' => P::allow(),
            'resource' => [],
            'stored' => [],
            'changes' => [],
            'columns' => [],
            'resources' => [],
            'actions' => [],
            'visible' => [],
        ];
        foreach ([$grant, $permission, new Grant\Inspector($grant), new Grant\Actor([], [])] as $object) {
            foreach ((new ReflectionClass($object))->getMethods(\ReflectionMethod::IS_PUBLIC) as $method) {
                $arguments = array_map(fn ($p) => array_key_exists($p->name, $valid)
                    ? $valid[$p->name]
                    : 'x', $method->getParameters());
                $call = fn ($arguments) => fn () => $object->{$method->name}(...$arguments);
                foreach ($method->getParameters() as $n => $parameter) {
                    $this->thrown(
                        TypeError::class,
                        $call(array_replace($arguments, [$n => STDIN])),
                        "(\$$parameter->name)",
                        'resource given',
                    );
                }
                $this->thrown(ArgumentCountError::class, $call([...$arguments, 1]));
            }
        }
    }

    public function testConnectionSettingsAreChecked()
    {
        $cases = [
            '`pass`?' => ['password' => 'x'],
            'host' => [],
            '65535' => ['port' => 0],
            'seconds' => ['read_timeout' => 'soon'],
            'together' => ['host' => 'h', 'tls_cert' => 'c'],
            'TLS' => ['socket' => 's', 'tls' => true],
        ];
        foreach ($cases as $mention => $settings) {
            $this->thrown(InputException::class, fn () => new Grant($settings), (string) $mention);
        }
    }

    public function testResultsCannotBeForgedOrChanged()
    {
        $grant = P::member([P::allow(P::OWN)]);
        $permission = $grant->mayAccess('member', 'delete', 'Article');
        $this->thrown(Error::class, fn () => $permission->granted = true, 'readonly');
        $this->thrown(Error::class, fn () => $permission->more = true, 'dynamic');
        $this->thrown(Error::class, fn () => new Grant\Permission(), 'private');
        $this->thrown(\Exception::class, fn () => serialize($permission));
        $this->thrown(\Exception::class, fn () => (new ReflectionClass($permission))->newInstanceWithoutConstructor());
        $this->assertNull($grant->access(P::USER, clone $permission, ['authorId' => 7]));
    }

    public function testACopyGoesItsOwnWayAndTheSharedInstanceIsOne()
    {
        $grant = P::member([P::allow()]);
        $copy = (clone $grant)->addRole(P::role('admin', [], 'member'));
        $this->assertSame(
            [true, false],
            array_map(fn ($g) => $g->can(['role' => 'admin'], 'read', 'Article'), [$copy, $grant]),
        );
        $this->assertSame(Grant::getInstance(), Grant::getInstance());
    }
}
