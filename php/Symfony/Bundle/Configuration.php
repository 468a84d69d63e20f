<?php

declare(strict_types=1);

namespace Grant\Symfony\Bundle;

use Symfony\Component\Config\Definition\Builder\ArrayNodeDefinition;
use Symfony\Component\Config\Definition\Builder\TreeBuilder;
use Symfony\Component\Config\Definition\ConfigurationInterface;

/**
 * The keys of config/packages/grant.yaml.
 *
 * @internal
 * @phpstan-type Settings array{
 *     policy: string, actions: array<string, string>, resources: array<string, ?string>, guest_role: ?string,
 *     connection: ?string, context: ?string, serializer: bool, observe: list<string>|bool, enforce: list<string>
 * }
 */
final class Configuration implements ConfigurationInterface
{
    public function getConfigTreeBuilder(): TreeBuilder
    {
        $tree = new TreeBuilder('grant');
        /** @var ArrayNodeDefinition $root */
        $root = $tree->getRootNode();
        $keys = $root->children();
        $keys->scalarNode('policy')->info('The policy file.')
            ->defaultValue('%kernel.project_dir%/config/policy.json')->cannotBeEmpty();
        $keys->arrayNode('actions')->info('Attributes and their actions, where the names differ.')
            ->normalizeKeys(false)->useAttributeAsKey('attribute')->scalarPrototype()->cannotBeEmpty();
        $keys->arrayNode('resources')->info('Classes and their resources, where that is not the short name.')
            ->normalizeKeys(false)->useAttributeAsKey('class')->scalarPrototype()
            ->validate()->ifTrue(static fn (mixed $name): bool => $name !== null && !is_string($name))
            ->thenInvalid("Give a resource's name or null, not %s.");
        $keys->scalarNode('guest_role')->info('The role of a visitor who has not logged in.')->defaultValue('guest');
        $keys->scalarNode('connection')->info("Runs the policy's SQL. With null, the entity's own connection does.")
            ->defaultNull();
        $keys->scalarNode('context')->info('An invokable service that takes the token and gives $context.')
            ->defaultNull();
        $keys->booleanNode('serializer')->info('Whether the serializer follows the policy without being asked.')
            ->defaultTrue();
        $keys->variableNode('observe')->info("Where the application's answers stand: true, or a list of resources.")
            ->defaultFalse()
            ->validate()->ifTrue(static fn (mixed $value): bool => !is_bool($value) && !self::isListOfNames($value))
            ->thenInvalid("Give true, false or a list of resources' names, not %s.");
        $keys->arrayNode('enforce')->info('The resources that Grant decides even while it observes.')
            ->scalarPrototype()->cannotBeEmpty();
        return $tree;
    }

    private static function isListOfNames(mixed $value): bool
    {
        return is_array($value) && array_is_list($value) && array_filter($value, is_string(...)) === $value;
    }
}
