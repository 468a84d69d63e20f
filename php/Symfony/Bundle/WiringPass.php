<?php

declare(strict_types=1);

namespace Grant\Symfony\Bundle;

use Grant\Symfony\GrantVoter;
use Symfony\Component\DependencyInjection\Argument\ServiceClosureArgument;
use Symfony\Component\DependencyInjection\Compiler\CompilerPassInterface;
use Symfony\Component\DependencyInjection\ContainerBuilder;
use Symfony\Component\DependencyInjection\Definition;
use Symfony\Component\DependencyInjection\Exception\InvalidArgumentException;
use Symfony\Component\DependencyInjection\Reference;
use Symfony\Component\Security\Core\Authorization\AccessDecisionManager;
use Symfony\Component\Security\Core\Authorization\Strategy\PriorityStrategy;
use Symfony\Component\Security\Core\Authorization\Strategy\UnanimousStrategy;

/**
 * What depends on the other bundles' services.
 *
 * @internal
 */
final class WiringPass implements CompilerPassInterface
{
    /** Under these, the first voter's denial is final already. */
    private const HEEDING_STRATEGIES = [UnanimousStrategy::class, PriorityStrategy::class];

    public function process(ContainerBuilder $container): void
    {
        if (!$container->has('security.access.decision_manager')) {
            throw new InvalidArgumentException('GrantBundle needs SecurityBundle: add it to config/bundles.php.');
        }
        self::refuseSecondVoter($container);
        self::wireConnection($container);
        self::makeDenialsFinal($container);
        if (!$container->has('profiler')) {
            $container->removeDefinition('grant.collector');
        }
        if (!$container->has('serializer')) {
            array_map($container->removeDefinition(...), ['grant.normalizer', 'grant.list_normalizer']);
        }
    }

    /** The one that was registered by hand would go on voting while the bundle only observes. */
    private static function refuseSecondVoter(ContainerBuilder $container): void
    {
        if ($container->hasDefinition(GrantVoter::class) || $container->hasDefinition('Grant')) {
            throw new InvalidArgumentException(
                'GrantBundle registers `Grant` and its voter itself: take them out of config/services.yaml, and move '
                . 'their arguments to config/packages/grant.yaml.',
            );
        }
    }

    private static function wireConnection(ContainerBuilder $container): void
    {
        $name = $container->getParameter('grant.connection');
        $ids = is_string($name) ? ["doctrine.dbal.{$name}_connection", $name] : ['database_connection'];
        $id = array_values(array_filter($ids, $container->has(...)))[0] ?? null;
        if ($id === null && is_string($name)) {
            throw new InvalidArgumentException(
                "`grant.connection` is `$name`, which is neither a connection of Doctrine's nor a service.",
            );
        }
        $lazy = static fn (?string $id): ?ServiceClosureArgument
            => $id !== null && $container->has($id) ? new ServiceClosureArgument(new Reference($id)) : null;
        $container->getDefinition('grant.managers')->setArguments([$lazy('doctrine'), $lazy($id), is_string($name)]);
    }

    private static function makeDenialsFinal(ContainerBuilder $container): void
    {
        $manager = $container->findDefinition('security.access.decision_manager');
        $strategy = $manager->getClass() === AccessDecisionManager::class ? $manager->getArguments()[1] ?? null : null;
        $isHeeding = $strategy instanceof Definition && in_array($strategy->getClass(), self::HEEDING_STRATEGIES, true);
        if (!$isHeeding && ($strategy instanceof Definition || $strategy instanceof Reference)) {
            $manager->setArgument(1, new Definition(FinalDenial::class, [$strategy, new Reference('grant.voter')]));
        }
    }
}
