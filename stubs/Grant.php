<?php

declare(strict_types=1);

use Grant\Decider;
use Grant\Decision;
use Grant\InputException;
use Grant\MissingExtension;
use Grant\Permission;
use Grant\SchemaException;
use Grant\Where;

/**
 * Access control from one JSON file.
 *
 *     $grant = (new Grant($pdo))->fromFile('policy.json');
 *     $grant->can($user, 'update', 'Article', $article);
 *
 * A user is an array or object with a `role` or `roles` field. A last `$connection` replaces the instance's for that
 * call. An exception from the application's own objects passes through every method unchanged. The methods that
 * decide are described in Decider.
 */
final class Grant implements Decider
{
    /**
     * An empty instance, which denies everything.
     *
     * The connection is the application's PDO or mysqli, or the settings for Grant's own: `host`, `port`, `socket`,
     * `user`, `pass`, `database`, `time_zone`, `sql_mode`, `connect_timeout`, `read_timeout`, `write_timeout`, `tls`,
     * `tls_ca`, `tls_cert`, `tls_key` and `tls_verify`.
     *
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws InputException If a setting is unknown or unusable.
     */
    public function __construct(#[SensitiveParameter] PDO|mysqli|array|null $connection = null)
    {
        throw new MissingExtension();
    }

    /**
     * The request's one shared instance. A given connection replaces its own.
     *
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws InputException
     */
    public static function getInstance(#[SensitiveParameter] PDO|mysqli|array|null $connection = null): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Replaces the schema with JSON text, or with a decoded schema.
     *
     * @param string|array<mixed>|object $json
     * @throws SchemaException
     */
    public function fromJson(string|array|object $json): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Replaces the schema with a file's. The worker keeps it compiled until the file changes.
     *
     * @throws SchemaException
     */
    public function fromFile(string $path): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Replaces the schema with one given as arrays or objects.
     *
     * @param array<mixed>|object $schema
     * @throws SchemaException
     */
    public function setSchema(array|object $schema): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Adds one entry of `accesscontrol` to this instance alone.
     *
     *     $grant->addRole(['role' => 'editor', 'inherits' => 'author']);
     *
     * @param array<mixed>|object $role
     * @throws SchemaException
     */
    public function addRole(array|object $role): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Adds one entry of `grant` after a role's own.
     *
     *     $grant->assignToRole('editor', ['resource' => 'Tag', 'policies' => [['action' => '*', 'records' => 'any']]]);
     *
     * @param array<mixed>|object $resource
     * @return bool False if there is no such role.
     * @throws SchemaException
     */
    public function assignToRole(string $roleName, array|object $resource): bool
    {
        throw new MissingExtension();
    }

    /**
     * What loaded but is probably a mistake.
     *
     * @return list<string>
     */
    public function warnings(): array
    {
        throw new MissingExtension();
    }

    /**
     * A copy whose conditions read these values as `$context.name`, in place of any earlier context.
     *
     * @param array<mixed> $context
     */
    public function withContext(array $context): Grant
    {
        throw new MissingExtension();
    }

    /**
     * A copy whose perform() waits this long for a limit's lock, in place of 10 seconds.
     *
     * @throws InputException
     */
    public function withLockTimeout(float $seconds): Grant
    {
        throw new MissingExtension();
    }

    /**
     * A copy that knows which classes are which resources, for telling what a sub-object is. Any other class is the
     * resource of its short name.
     *
     * @param array<string, string|null> $resources By class; null for a class that is no resource.
     * @throws InputException
     */
    public function withResources(array $resources): Grant
    {
        throw new MissingExtension();
    }

    public function remembering(): Grant
    {
        throw new MissingExtension();
    }

    public function forget(): void
    {
        throw new MissingExtension();
    }

    /**
     * Sets the listener, or with null removes it. Copies made later keep it.
     *
     * It receives each decision of can(), access(), accessAll(), abilities(), filter(), checkPolicy(),
     * authorizeChanges() and perform(), with no field's value. If it throws, so does that method.
     *
     * @param (callable(Decision): mixed)|null $listener
     */
    public function onDecision(?callable $listener): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Adds a listener that is called once, when this instance's schema next changes. Copies do not get it.
     *
     * @internal For the adapters, which keep what they have worked out from the schema.
     * @param callable(): mixed $listener
     */
    public function onChange(callable $listener): Grant
    {
        throw new MissingExtension();
    }

    /**
     * Whether any role has a policy, for whatever action, on this resource or on `*`.
     *
     * @internal
     */
    public function mentions(string $resourceName): bool
    {
        throw new MissingExtension();
    }

    /**
     * For each granted record, under its key: the `fields` of the policies that grant it as it is and, if it has
     * unsaved changes, of those that grant it as it is stored.
     *
     * @internal For a serializer that reads the fields itself.
     * @param array<mixed>|object $user
     * @param array<array<mixed>|object> $resources
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @return array<non-empty-list<list<list<string>>>>
     */
    public function grantedFields(
        array|object $user,
        Permission $permission,
        array $resources,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array {
        throw new MissingExtension();
    }

    public function governs(string $action, string $resourceName, bool $byName = false): bool
    {
        throw new MissingExtension();
    }

    public function mayAccess(
        UnitEnum|Traversable|array|string $role,
        string $action,
        string $resourceName,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): Permission {
        throw new MissingExtension();
    }

    public function can(
        array|object $user,
        string $action,
        string $resourceName,
        array|object $resource = [],
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): bool {
        throw new MissingExtension();
    }

    public function canSome(
        array|object $user,
        string $action,
        string $resourceName,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): bool {
        throw new MissingExtension();
    }

    public function explain(
        array|object $user,
        string $action,
        string $resourceName,
        array|object $resource = [],
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): Decision {
        throw new MissingExtension();
    }

    public function access(
        array|object $user,
        Permission $permission,
        array|object $resource,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array|object|null {
        throw new MissingExtension();
    }

    public function filter(
        array|object $user,
        Permission $permission,
        array|object $resource,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array|object|null {
        throw new MissingExtension();
    }

    public function checkPolicy(
        array|object $user,
        array|object $policy,
        array|object $resource,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): bool {
        throw new MissingExtension();
    }

    public function accessAll(
        array|object $user,
        Permission $permission,
        iterable $resources,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array {
        throw new MissingExtension();
    }

    public function abilities(
        array|object $user,
        string $resourceName,
        iterable $resources,
        array $actions,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array {
        throw new MissingExtension();
    }

    public function where(
        array|object $user,
        Permission $permission,
        ?string $table = null,
        ?string $alias = null,
        array $columns = [],
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
        array $visible = [],
    ): Where {
        throw new MissingExtension();
    }

    public function authorizeChanges(
        array|object $user,
        Permission $permission,
        array|object $stored,
        array $changes,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): void {
        throw new MissingExtension();
    }

    /**
     * {@inheritDoc}
     *
     * @template T
     *
     * @param callable(mixed): T $work
     * @return T
     */
    public function perform(
        array|object $user,
        Permission $permission,
        array|object $resource,
        callable $work,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): mixed {
        throw new MissingExtension();
    }
}
