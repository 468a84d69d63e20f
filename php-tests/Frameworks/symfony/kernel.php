<?php

declare(strict_types=1);

/*
 * Boots a real kernel on the project folder in $argv[1], and prints its answers to the manual's checks.
 */

use App\Entity\{Account, Post};
use Doctrine\DBAL\{Connection, DriverManager};
use Grant\Tests\Frameworks\Page;
use Grant\Tests\Support\Server;
use Symfony\Bundle\{FrameworkBundle\FrameworkBundle, SecurityBundle\SecurityBundle};
use Symfony\Component\Config\Loader\LoaderInterface;
use Symfony\Component\DependencyInjection\ContainerBuilder;
use Symfony\Component\HttpKernel\Kernel;
use Symfony\Component\Security\Core\Authentication\Token\UsernamePasswordToken;

require __DIR__ . '/../../bootstrap.php';
require __DIR__ . '/classes.php';
require_once 'Composer/InstalledVersions.php';
require_once 'Symfony/Bundle/FrameworkBundle/autoload.php';
require_once 'Symfony/Bundle/SecurityBundle/autoload.php';
require_once 'Symfony/Component/Yaml/autoload.php';

// phpcs:ignore PSR1.Classes.ClassDeclaration.MissingNamespace
final class TestKernel extends Kernel
{
    public function getProjectDir(): string
    {
        return $_SERVER['argv'][1];
    }

    public function registerBundles(): iterable
    {
        return [new FrameworkBundle(), new SecurityBundle()];
    }

    public function registerContainerConfiguration(LoaderInterface $loader): void
    {
        $loader->load($this->getProjectDir() . '/config/services.yaml');
        $loader->load($this->getProjectDir() . '/config/packages/security.yaml');
        $loader->load(function (ContainerBuilder $container) {
            $container->loadFromExtension('framework', ['secret' => 'test']);
            $container->loadFromExtension('security', [
                ...(Kernel::MAJOR_VERSION < 6 ? ['enable_authenticator_manager' => true] : []),
                'firewalls' => ['main' => ['security' => false]],
                'role_hierarchy' => ['ROLE_OWNER' => 'ROLE_ADMIN'],
            ]);
            $database = ['driver' => 'pdo_mysql', 'unix_socket' => Server::socket(), 'user' => 'root'];
            $container->register('database_connection', Connection::class)
                ->setFactory([DriverManager::class, 'getConnection'])->addArgument($database + ['dbname' => 'test']);
            $container->setAlias('checker', 'security.authorization_checker')->setPublic(true);
            $container->setAlias('tokens', 'security.token_storage')->setPublic(true);
        });
    }
}

$kernel = new TestKernel('prod', false);
$kernel->boot();
$checks = str_replace('Post::', Post::class . '::', Page::blocks('symfony', 'php', 'Checking a record')[0]);
$variables = ['security' => $kernel->getContainer()->get('checker'), 'post' => new Post()];
$answers = ['guest' => Page::values($checks, $variables)];
foreach (['ROLE_USER', 'ROLE_OWNER', 'ROLE_SUSPENDED'] as $role) {
    $kernel->getContainer()->get('tokens')->setToken(new UsernamePasswordToken(new Account(1), 'main', [$role]));
    $answers[$role] = Page::values($checks, $variables);
}
echo json_encode($answers);
