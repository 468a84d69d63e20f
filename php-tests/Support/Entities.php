<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use Doctrine\DBAL\DriverManager;
use Doctrine\ORM\Configuration;
use Doctrine\ORM\EntityManager;
use Doctrine\ORM\Mapping\Driver\AttributeDriver;
use Doctrine\ORM\Proxy\ProxyFactory;
use Doctrine\Persistence\Proxy;
use ReflectionClass;

require_once 'Doctrine/ORM/autoload.php';

/** Doctrine ORM 2 or 3, with the kind of proxy that a new application would get from it. */
final class Entities
{
    public static function onSqlite()
    {
        return self::manager(['driver' => 'pdo_sqlite', 'memory' => true]);
    }

    public static function onServer()
    {
        $login = ['unix_socket' => Server::socket(), 'user' => 'root', 'dbname' => 'test', 'charset' => 'utf8mb4'];
        return self::manager(['driver' => 'pdo_mysql'] + $login);
    }

    /** Whether this is a proxy that has not been loaded yet. */
    public static function isUnloaded($entity)
    {
        return $entity instanceof Proxy
            ? !$entity->__isInitialized()
            : PHP_VERSION_ID >= 80400 && (new ReflectionClass($entity))->isUninitializedLazyObject($entity);
    }

    private static function manager($connection)
    {
        $config = new Configuration();
        $config->setMetadataDriverImpl(new AttributeDriver([]));
        if (PHP_VERSION_ID >= 80400 && method_exists($config, 'enableNativeLazyObjects')) {
            $config->enableNativeLazyObjects(true);
        } else {
            $config->setProxyDir(sys_get_temp_dir());
            $config->setProxyNamespace('GrantProxies');
            $config->setAutoGenerateProxyClasses(ProxyFactory::AUTOGENERATE_EVAL);
        }
        return new EntityManager(DriverManager::getConnection($connection), $config);
    }
}
