<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\DBAL\{Connection, DriverManager};
use Doctrine\ORM\{Configuration, EntityManager};
use Doctrine\ORM\Mapping\{Driver\AttributeDriver, UnderscoreNamingStrategy};
use Doctrine\ORM\Proxy\ProxyFactory;
use Doctrine\Persistence\Mapping\Driver\MappingDriverChain;
use Grant\Symfony\{Authorizer, GrantBundle};
use Grant\Tests\Support\Server;
use Symfony\Bundle\FrameworkBundle\FrameworkBundle;
use Symfony\Bundle\SecurityBundle\SecurityBundle;
use Symfony\Bundle\TwigBundle\TwigBundle;
use Symfony\Bundle\WebProfilerBundle\WebProfilerBundle;
use Symfony\Component\Cache\Adapter\ArrayAdapter;
use Symfony\Component\Config\Loader\LoaderInterface;
use Symfony\Component\DependencyInjection\{ContainerBuilder, Reference};
use Symfony\Component\HttpKernel\Kernel;
use Tracker;

require_once __DIR__ . '/app/services.php';

/** An application with the bundle. Its `config/packages` are in the project's folder. */
final class TrackerKernel extends Kernel
{
    /** Whether entity managers connect to the server rather than to SQLite. */
    public static $isOnServer = false;

    /** The folder under app/ that the default manager maps. */
    public static $mapped = 'Entity';

    /** @param string $variant Names the compiled container, so it must differ whenever the configuration does. */
    public function __construct(private $folder, $variant, $debug, private $hasBundle = true)
    {
        parent::__construct("v$variant", $debug);
    }

    public static function entityManager($isDefault)
    {
        $config = new Configuration();
        $config->setMetadataDriverImpl(
            $isDefault ? new AttributeDriver([__DIR__ . '/app/' . self::$mapped], true) : new MappingDriverChain(),
        );
        $config->setNamingStrategy(new UnderscoreNamingStrategy(CASE_LOWER, true));
        $config->setQueryCache(new ArrayAdapter());
        if (PHP_VERSION_ID >= 80400 && method_exists($config, 'enableNativeLazyObjects')) {
            $config->enableNativeLazyObjects(true);
        } else {
            $config->setProxyDir(sys_get_temp_dir());
            $config->setProxyNamespace('TrackerProxies');
            $config->setAutoGenerateProxyClasses(ProxyFactory::AUTOGENERATE_EVAL);
        }
        $login = ['driver' => 'pdo_mysql', 'user' => 'root', 'dbname' => 'test', 'charset' => 'utf8mb4'];
        $settings = self::$isOnServer
            ? $login + ['unix_socket' => Server::socket()]
            : ['driver' => 'pdo_sqlite', 'memory' => true];
        return new EntityManager(DriverManager::getConnection($settings), $config);
    }

    public function getProjectDir(): string
    {
        return $this->folder;
    }

    public function registerBundles(): iterable
    {
        yield from [new FrameworkBundle(), new SecurityBundle()];
        yield from $this->debug ? [new TwigBundle(), new WebProfilerBundle()] : [];
        yield from $this->hasBundle ? [new GrantBundle()] : [];
    }

    public function registerContainerConfiguration(LoaderInterface $loader): void
    {
        $loader->load(function (ContainerBuilder $container) {
            $this->configureSymfony($container);
            $this->registerDoctrine($container);
            $this->registerOwnServices($container);
        });
        array_map($loader->load(...), glob("$this->folder/config/{services,packages/*}.yaml", GLOB_BRACE));
    }

    private function configureSymfony($container)
    {
        $container->loadFromExtension('framework', [
            'secret' => 'test',
            'http_method_override' => false,
            'php_errors' => ['log' => false, 'throw' => false],
            'router' => ['resource' => __DIR__ . '/app/routes.php', 'utf8' => true],
            'serializer' => [self::VERSION_ID < 60400 ? 'enable_annotations' : 'enable_attributes' => true],
            'property_access' => true,
            'messenger' => ['transports' => ['jobs' => 'in-memory://']],
            'profiler' => ['enabled' => $this->debug],
        ]);
        $container->loadFromExtension('security', [
            ...(self::MAJOR_VERSION < 6 ? ['enable_authenticator_manager' => true] : []),
            'firewalls' => ['main' => ['security' => false]],
            'role_hierarchy' => ['ROLE_OWNER' => 'ROLE_ADMIN'],
        ]);
    }

    /** The second manager maps nothing, and is only another database. */
    private function registerDoctrine($container)
    {
        foreach (['default', 'other'] as $name) {
            $container->register("doctrine.orm.{$name}_entity_manager", EntityManager::class)
                ->setFactory([self::class, 'entityManager'])->addArgument($name === 'default')->setPublic(true);
            $container->register("doctrine.dbal.{$name}_connection", Connection::class)
                ->setFactory([new Reference("doctrine.orm.{$name}_entity_manager"), 'getConnection'])->setPublic(true);
        }
        $container->register('doctrine', Tracker\Registry::class)
            ->setArguments([new Reference('service_container'), ['default', 'other']])->setPublic(true);
        $container->setAlias('database_connection', 'doctrine.dbal.default_connection');
    }

    private function registerOwnServices($container)
    {
        $own = fn ($id, $class) => $container->register($id, $class)->setPublic(true);
        $own('logger', Tracker\Log::class);
        $own('context', Tracker\Context::class);
        $own('voter', Tracker\OwnVoter::class)->addTag('security.voter', ['priority' => 500]);
        $own('normalizer', Tracker\OwnNormalizer::class)->addTag('serializer.normalizer');
        $own('check', Tracker\Check::class)->addTag('messenger.message_handler')
            ->setArguments([new Reference('security'), new Reference('tokens'), new Reference('doctrine')]);
        $aliases = [
            'security' => 'security.authorization_checker',
            'tokens' => 'security.token_storage',
            'output' => 'serializer',
            'bus' => 'messenger.default_bus',
            'jobs' => 'messenger.transport.jobs',
            ...($this->hasBundle ? ['authorizer' => Authorizer::class, 'instance' => 'Grant'] : []),
            ...($this->debug ? ['profiles' => 'profiler'] : []),
        ];
        foreach ($aliases as $alias => $id) {
            $container->setAlias($alias, $id)->setPublic(true);
        }
    }
}
