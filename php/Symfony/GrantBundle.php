<?php

declare(strict_types=1);

namespace Grant\Symfony;

use Grant\Symfony\Bundle\GrantExtension;
use Grant\Symfony\Bundle\WiringPass;
use Symfony\Component\DependencyInjection\ContainerBuilder;
use Symfony\Component\DependencyInjection\Extension\ExtensionInterface;
use Symfony\Component\HttpKernel\Bundle\Bundle;

/**
 * Wires the voter, the Authorizer, the normalizer and the commands from config/packages/grant.yaml.
 */
final class GrantBundle extends Bundle
{
    public function getContainerExtension(): ExtensionInterface
    {
        return new GrantExtension();
    }

    public function build(ContainerBuilder $container): void
    {
        $container->addCompilerPass(new WiringPass());
    }
}
