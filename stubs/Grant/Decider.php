<?php

declare(strict_types=1);

namespace Grant;

use mysqli;
use PDO;
use SensitiveParameter;
use stdClass;
use Traversable;
use UnitEnum;

/**
 * The methods of Grant that decide. Code that depends on this interface can be given a mock in its tests.
 */
interface Decider
{
    /**
     * A copy whose conditions read these values as `$context.name`, in place of any earlier context.
     *
     * @param array<mixed> $context
     */
    public function withContext(array $context): Decider;

    /**
     * A copy that keeps what it reads from the database until forget(), for one request's many single checks.
     *
     * Its own copies share that. authorizeChanges() and perform() always read afresh, and perform() forgets.
     */
    public function remembering(): Decider;

    /** Drops what remembering() has kept, in its copies too. */
    public function forget(): void;

    /**
     * Whether any role has a policy, granting or not, for this action on this resource.
     *
     * With `$byName`, policies for the resource `*` do not count.
     */
    public function governs(string $action, string $resourceName, bool $byName = false): bool;

    /**
     * Whether a role, or several, could do this to some record. No query is run.
     *
     * @param UnitEnum|iterable<mixed>|string $role
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws InputException
     */
    public function mayAccess(
        UnitEnum|Traversable|array|string $role,
        string $action,
        string $resourceName,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): Permission;

    /**
     * The decision for the user's own roles.
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $resource
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws InputException
     * @throws DatabaseException
     */
    public function can(
        array|object $user,
        string $action,
        string $resourceName,
        array|object $resource = [],
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): bool;

    /**
     * Whether some record may be granted to this user, for a menu or an index page. Unlike mayAccess(), it settles what
     * depends only on the user and the context, SQL included. It is no check of any one record.
     *
     * @param array<mixed>|object $user
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws InputException
     * @throws DatabaseException
     */
    public function canSome(
        array|object $user,
        string $action,
        string $resourceName,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): bool;

    /**
     * The decision of can(), with its reasons.
     *
     *     echo $grant->explain($user, 'update', 'Article', $article);
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $resource
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws InputException
     * @throws DatabaseException
     */
    public function explain(
        array|object $user,
        string $action,
        string $resourceName,
        array|object $resource = [],
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): Decision;

    /**
     * The record's allowed fields, as a new array or stdClass; null if it is denied.
     *
     * The user must hold all the permission's roles, and a ban in any role that the user holds applies. A granted
     * record with no fields is empty, so compare the result with `!== null`.
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $resource
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @return array<mixed>|stdClass|null
     * @throws InputException
     * @throws DatabaseException
     */
    public function access(
        array|object $user,
        Permission $permission,
        array|object $resource,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array|object|null;

    /**
     * Permission::filter() with this instance's context and connection. It checks neither `records` nor the limit.
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $resource
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @return array<mixed>|stdClass|null
     * @throws InputException
     * @throws DatabaseException
     */
    public function filter(
        array|object $user,
        Permission $permission,
        array|object $resource,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array|object|null;

    /**
     * Whether one policy from outside the schema grants. Only `records` is required, and `require` plays no part.
     *
     *     $grant->checkPolicy($user, ['records' => '$resource.authorId = $user.id'], $article);
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $policy
     * @param array<mixed>|object $resource
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws SchemaException
     * @throws DatabaseException
     */
    public function checkPolicy(
        array|object $user,
        array|object $policy,
        array|object $resource,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): bool;

    /**
     * access() for each record, with the denied ones left out and SQL run in batches.
     *
     * @param array<mixed>|object $user
     * @param iterable<mixed> $resources
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @return array<array<mixed>|stdClass> A list for a list; otherwise under the same keys.
     * @throws InputException
     * @throws DatabaseException
     */
    public function accessAll(
        array|object $user,
        Permission $permission,
        iterable $resources,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array;

    /**
     * For each record, under its key, whether each action is granted: the buttons of a list page. The number of
     * queries does not grow with the records.
     *
     * @param array<mixed>|object $user
     * @param iterable<array<mixed>|object> $resources
     * @param array<string|UnitEnum> $actions
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @return array<array<string, bool>>
     * @throws InputException
     * @throws DatabaseException
     */
    public function abilities(
        array|object $user,
        string $resourceName,
        iterable $resources,
        array $actions,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): array;

    /**
     * A WHERE fragment that selects the rows of a table that access() grants.
     *
     *     $where = $grant->where($user, $permission, 'articles', 'a');
     *     $select = $pdo->prepare("SELECT a.* FROM articles a WHERE $where->sql LIMIT 20");
     *     $select->execute($where->params);
     *
     * @param array<mixed>|object $user
     * @param array<string, string> $columns Field paths and their columns, where the names differ.
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @param array<string|UnitEnum> $visible Keeps to the rows on which all these fields are shown.
     * @throws InputException If the fragment could not be exact.
     * @throws DatabaseException
     */
    public function where(
        array|object $user,
        Permission $permission,
        ?string $table = null,
        ?string $alias = null,
        array $columns = [],
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
        array $visible = [],
    ): Where;

    /**
     * Returns only if the user may make these changes to the stored record. An Eloquent model may hold them already.
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $stored
     * @param array<mixed> $changes New values by field name.
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @throws DeniedException
     * @throws InputException
     * @throws DatabaseException
     */
    public function authorizeChanges(
        array|object $user,
        Permission $permission,
        array|object $stored,
        array $changes,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): void;

    /**
     * Runs `$work` if the record is granted, holding a lock so that parallel requests cannot pass a limit together.
     *
     * `$work` receives the allowed fields, of a new Eloquent model as they were sent, and must commit what it writes
     * before it returns.
     *
     * @template T
     *
     * @param array<mixed>|object $user
     * @param array<mixed>|object $resource
     * @param callable(mixed): T $work
     * @param PDO|mysqli|array<string, mixed>|null $connection
     * @return T
     * @throws DeniedException
     * @throws InputException If the limit is not counted by SQL, or a transaction is open.
     * @throws DatabaseException
     */
    public function perform(
        array|object $user,
        Permission $permission,
        array|object $resource,
        callable $work,
        #[SensitiveParameter] PDO|mysqli|array|null $connection = null,
    ): mixed;
}
