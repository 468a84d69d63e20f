<?php

declare(strict_types=1);

namespace Grant;

/**
 * What some roles may do to a resource, before any record is seen. It is immutable, keeps the schema that it was made
 * from, and can be used for any number of records.
 */
final class Permission
{
    /** Whether some record could be granted. This is no check of any one record. */
    public readonly bool $granted;

    /** @var string|list<string> The role or roles that were asked about. */
    public readonly string|array $role;

    public readonly string $action;

    /** The resource's name. */
    public readonly string $resource;

    /** Why it is not granted; empty if it is. */
    public readonly string $message;

    /** @var array<string, mixed>|null The first policy that could grant, in the form that checkPolicy() takes. */
    public readonly ?array $policy;

    private function __construct()
    {
        throw new MissingExtension();
    }

    /**
     * That policy's entries without `^Resource`, such as `['*', '!password']`; with several roles, their union.
     *
     * @return list<string> Empty if it is not granted.
     */
    public function fields(): array
    {
        throw new MissingExtension();
    }

    /**
     * That policy's fields of a record, without checking `records` or the limit. Sub-objects are checked in full.
     *
     * It gives null if the permission is not granted, if the user lacks its roles or holds one that bans every record,
     * or if `require` is not true. Context and connection are those of the instance that made the permission.
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $resource
     * @param \PDO|\mysqli|array<string, mixed>|null $connection
     * @return array<mixed>|\stdClass|null
     * @throws InputException
     * @throws DatabaseException
     */
    public function filter(
        array|object $user,
        array|object $resource,
        #[\SensitiveParameter] \PDO|\mysqli|array|null $connection = null,
    ): array|object|null {
        throw new MissingExtension();
    }
}
