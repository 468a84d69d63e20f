<?php

declare(strict_types=1);

namespace Grant\Bench;

/**
 * Generated policy files, in which every role may read its users' own articles. The last role is `author`.
 *
 * @internal
 */
final class PolicyFiles
{
    private const ACTIONS = ['read', 'create', 'update', 'delete'];
    private const RESOURCES = 25;
    /** Until a file is this old, Grant compares its bytes on every load. */
    private const SETTLED_SECONDS = 3;

    public function __construct(private readonly string $folder)
    {
    }

    /** @return list<string> */
    public static function roles(int $policies): array
    {
        $roles = [];
        for ($index = 1; $index * self::RESOURCES * count(self::ACTIONS) < $policies; $index++) {
            $roles[] = "team$index";
        }
        return [...$roles, 'author'];
    }

    /** A file with this many policies, a multiple of 100. With `$distinct`, no two have the same condition. */
    public function path(int $policies, bool $distinct = false): string
    {
        $path = "$this->folder/$policies" . ($distinct ? '-distinct' : '') . '.json';
        if (!is_file($path)) {
            $role = static fn (string $name): array => ['role' => $name, 'grant' => self::resources($name, $distinct)];
            file_put_contents($path, json_encode(['accesscontrol' => array_map($role, self::roles($policies))]));
        }
        return $path;
    }

    /** The same, once it is as old as a deployed file would be. */
    public function settled(int $policies): string
    {
        $path = $this->path($policies);
        sleep(max(0, (int) filectime($path) + self::SETTLED_SECONDS + 1 - time()));
        return $path;
    }

    /** @return list<array<string, mixed>> */
    private static function resources(string $role, bool $distinct): array
    {
        $resources = [];
        for ($index = 1; $index <= self::RESOURCES; $index++) {
            $name = $index === self::RESOURCES ? 'Article' : "Kind$index";
            $resources[] = ['resource' => $name, 'policies' => array_map(static fn (string $action): array => [
                'action' => $action,
                'records' => Articles::OWNERSHIP . ($distinct ? " & \$resource.title != $role-$index-$action" : ''),
                'fields' => implode(', ', array_keys(Articles::SHOWN)),
            ], self::ACTIONS)];
        }
        return $resources;
    }
}
