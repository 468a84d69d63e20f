<?php

declare(strict_types=1);

namespace Grant\Symfony\Bundle;

use Closure;
use Grant;
use Grant\Decider;
use Grant\Symfony\Authorizer;
use Grant\Symfony\Command\CheckCommand;
use Grant\Symfony\Command\InstallCommand;
use Grant\Symfony\Doctrine\Managers;
use Grant\Symfony\Doctrine\MappedResources;
use Grant\Symfony\GrantVoter;
use Grant\Symfony\Observing\Disagreements;
use Grant\Symfony\Observing\ObservingManager;
use Grant\Symfony\Profiler\GrantCollector;
use Grant\Symfony\Serializer\GrantNormalizer;
use Grant\Symfony\Serializer\ListNormalizer;
use Grant\Symfony\Serializer\Readers;
use Grant\Symfony\Voting\Questions;
use Grant\Symfony\Voting\Reasons;
use Grant\Symfony\Voting\Topics;
use PDO;
use Symfony\Component\Console\Command\Command;
use Symfony\Component\DependencyInjection\Argument\ServiceClosureArgument;
use Symfony\Component\DependencyInjection\ContainerBuilder;
use Symfony\Component\DependencyInjection\Definition;
use Symfony\Component\DependencyInjection\Extension\Extension;
use Symfony\Component\DependencyInjection\Reference;
use Symfony\Component\HttpKernel\KernelEvents;
use Symfony\Component\Messenger\Event\WorkerMessageReceivedEvent;
use Symfony\Component\Serializer\Serializer;

/**
 * Registers the bundle's services.
 *
 * @internal
 * @phpstan-import-type Settings from Configuration
 */
final class GrantExtension extends Extension
{
    /** Ahead of the firewall, of the application's voters and of its normalizers. */
    private const FIRST = 100_000;

    /** @param array<mixed> $configs */
    public function load(array $configs, ContainerBuilder $container): void
    {
        /** @var Settings $settings */
        $settings = $this->processConfiguration(new Configuration(), $configs);
        $container->setParameter('grant.connection', $settings['connection']);
        $container->register('grant.managers', Managers::class);
        self::registerPolicy($container, $settings, isConfigured: array_filter($configs) !== []);
        self::registerVoter($container, $settings);
        if ($container->getParameter('kernel.debug') === true) {
            self::registerProfiler($container);
        }
        if ($settings['observe'] !== false) {
            self::registerObserver($container);
        }
        if (class_exists(Serializer::class)) {
            self::registerNormalizers($container, $settings);
        }
        if (class_exists(Command::class)) {
            self::registerCommands($container, $settings);
        }
    }

    /** @param Settings $settings */
    private static function registerPolicy(ContainerBuilder $container, array $settings, bool $isConfigured): void
    {
        $connection = (new Definition(PDO::class))->setFactory([self::service('managers'), 'pdoFor']);
        $log = $settings['observe'] === true && $settings['enforce'] === [] ? self::service('disagreements') : null;
        $container->register('grant.policy', PolicyFile::class)
            ->setArguments([$settings['policy'], $settings['resources'], $connection, !$isConfigured, $log])
            ->addTag('kernel.reset', ['method' => 'reset'])
            ->addTag('kernel.event_listener', self::listener(KernelEvents::REQUEST, 'onRequest'))
            ->addTag('kernel.event_listener', self::listener(WorkerMessageReceivedEvent::class, 'reload'));
        $container->register('grant.instance', Grant::class)->setFactory([self::service('policy'), 'grant']);
        $container->setAlias(Grant::class, 'grant.instance');
        $container->setAlias(Decider::class, 'grant.instance');
    }

    /** @param Settings $settings */
    private static function registerVoter(ContainerBuilder $container, array $settings): void
    {
        $connectionFor = (new Definition(Closure::class, [[self::service('managers'), 'pdoFor']]))
            ->setFactory([Closure::class, 'fromCallable']);
        $container->register('grant.topics', Topics::class)->setArguments([
            self::service('instance'),
            $settings['actions'],
            $settings['resources'],
            $connectionFor,
            $settings['observe'],
            $settings['enforce'],
        ]);
        $container->register('grant.questions', Questions::class)->setArguments([
            self::service('instance'),
            $settings['guest_role'],
            self::optional('security.role_hierarchy'),
            $settings['context'] === null ? null : new Reference(ltrim($settings['context'], '@')),
        ]);
        $asking = [self::service('topics'), self::service('questions')];
        $container->register('grant.voter', GrantVoter::class)
            ->setFactory([GrantVoter::class, 'of'])
            ->setArguments([...$asking, self::optional('grant.reasons')])
            ->addTag('security.voter', ['priority' => self::FIRST]);
        $container->register(Authorizer::class, Authorizer::class)
            ->setArguments([...$asking, new Reference('security.token_storage'), self::service('managers')]);
    }

    private static function registerProfiler(ContainerBuilder $container): void
    {
        $container->register('grant.collector', GrantCollector::class)
            ->addTag('data_collector', ['id' => 'grant', 'template' => '@Grant/profiler.html.twig', 'priority' => 269]);
        $container->register('grant.reasons', Reasons::class)
            ->setArguments([self::service('questions'), self::optional('grant.collector')]);
    }

    private static function registerObserver(ContainerBuilder $container): void
    {
        $container->register('grant.disagreements', Disagreements::class)
            ->setArguments([new Reference('logger'), self::service('managers'), self::optional('grant.collector')])
            ->addTag('monolog.logger', ['channel' => 'grant']);
        // Inside the profiler's decorator, which Symfony recognises by its class.
        $container->register('grant.observer', ObservingManager::class)
            ->setDecoratedService('security.access.decision_manager', null, self::FIRST)
            ->setArguments(array_map(self::service(...), ['observer.inner', 'topics', 'questions', 'disagreements']));
    }

    /** @param Settings $settings */
    private static function registerNormalizers(ContainerBuilder $container, array $settings): void
    {
        $container->register('grant.readers', Readers::class)->setArguments([
            ...array_map(self::service(...), ['topics', 'questions', 'managers']),
            new Reference('security.token_storage'),
            $settings['serializer'],
            self::optional('grant.disagreements'),
        ]);
        $container->register('grant.normalizer', GrantNormalizer::class)
            ->setArguments([
                self::service('readers'),
                self::optional('serializer.name_converter.metadata_aware'),
                self::optional('serializer.mapping.class_metadata_factory'),
            ])
            ->addTag('serializer.normalizer', ['priority' => self::FIRST, 'serializer' => '*']);
        $container->register('grant.list_normalizer', ListNormalizer::class)
            ->setArguments([self::service('readers')])
            ->addTag('serializer.normalizer', ['priority' => -self::FIRST, 'serializer' => '*']);
    }

    /** @param Settings $settings */
    private static function registerCommands(ContainerBuilder $container, array $settings): void
    {
        $container->register('grant.mapped_resources', MappedResources::class)
            ->setArguments([self::service('managers'), $settings['resources']]);
        $shared = [new ServiceClosureArgument(self::service('mapped_resources')), $settings['policy']];
        $naming = ['observe' => $settings['observe'], 'enforce' => $settings['enforce']];
        $container->register('grant.command.install', InstallCommand::class)
            ->setArguments([...$shared, '%kernel.project_dir%'])
            ->addTag('console.command', ['command' => 'grant:install', 'description' => InstallCommand::DESCRIPTION]);
        $container->register('grant.command.check', CheckCommand::class)
            ->setArguments([...$shared, self::service('managers'), $naming])
            ->addTag('console.command', ['command' => 'grant:check', 'description' => CheckCommand::DESCRIPTION]);
    }

    private static function service(string $name): Reference
    {
        return new Reference("grant.$name");
    }

    private static function optional(string $id): Reference
    {
        return new Reference($id, ContainerBuilder::NULL_ON_INVALID_REFERENCE);
    }

    /** @return array<string, int|string> */
    private static function listener(string $event, string $method): array
    {
        return ['event' => $event, 'method' => $method, 'priority' => self::FIRST];
    }
}
