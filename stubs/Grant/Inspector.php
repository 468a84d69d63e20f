<?php

declare(strict_types=1);

namespace Grant;

/**
 * A loaded schema as data, for tools. It keeps the schema that the instance had when the inspector was made.
 *
 * A tree is a parsed condition: `['all' => trees]`, `['any' => trees]`, `['not' => tree]`, `['fixed' => true, false or
 * null for unknown]`, or `['test' => text]`. Two tests on one resource with the same text mean the same; the text is
 * not for reading. A definition is written out where it is used, and a `some()` or `every()` is one test.
 *
 * A policy has `message`, a role `on` and a requirement `actions` only where the file gives them.
 *
 * @phpstan-type Tree array<string, mixed>
 * @phpstan-type Policy array{
 *     role: string, resource: string, number: int, place: string, actions: list<string>, records: string,
 *     fields: list<string>, amount: int, rule: ?string, after: ?string, file: ?string, line: ?int, column: ?int,
 *     message?: string, trees?: array{records: Tree, rule?: Tree, after?: Tree}
 * }
 * @phpstan-type Requirement array{
 *     resource: string, condition: string, tree: Tree, actions?: list<string>, file: ?string, line: ?int, column: ?int
 * }
 * @phpstan-type Role array{name: string, inherits: list<string>, policies: list<Policy>, on?: list<string>}
 * @phpstan-type Definition array{name: string, parameters: list<string>, condition: string}
 * @phpstan-type Relation array{
 *     name: string, kind: 'one'|'many', resource: string, by: string, through: ?string, to: ?string,
 *     if: array<array-key, scalar|null>
 * }
 * @phpstan-type Declaration array{
 *     name: string, table: ?string, key: string, columns: array<array-key, string>,
 *     only: array<array-key, scalar|null>, relations: list<Relation>, roles: ?string, within: list<string>,
 *     file: ?string, line: ?int, column: ?int
 * }
 * @phpstan-type Problem array{
 *     message: string, place: string, cause: string, help: ?string, file: ?string, line: ?int, column: ?int
 * }
 * @phpstan-type Rights array{
 *     role: string, action: string, resource: string, access: string, require: list<string>, policies: list<Policy>
 * }
 * @phpstan-type ResourceRights array{
 *     resource: string, actions: list<string>, require: list<Requirement>, roles: list<list<Rights>>
 * }
 * @phpstan-type Finding array{
 *     kind: string, form: string, records?: ?string, isPartly?: bool, amount?: int, condition?: string,
 *     orRequire?: bool, name?: string, fields?: list<array{form: string, name: string, through: list<string>}>
 * }
 * @phpstan-type SubclassRisk array{cause: string, role: string, resource: string, action: string}
 */
final class Inspector
{
    public function __construct(\Grant $grant)
    {
        throw new MissingExtension();
    }

    /**
     * Every role with its own policies, in file order.
     *
     * @return list<Role>
     */
    public function roles(): array
    {
        throw new MissingExtension();
    }

    /**
     * The entries of `require`.
     *
     * @return list<Requirement>
     */
    public function requirements(): array
    {
        throw new MissingExtension();
    }

    /**
     * The entries of `resources`, in file order.
     *
     * @return list<Declaration>
     */
    public function resources(): array
    {
        throw new MissingExtension();
    }

    /**
     * The entries of `define`, in file order. Parameters are named without their `$`.
     *
     * @return list<Definition>
     */
    public function definitions(): array
    {
        throw new MissingExtension();
    }

    /**
     * The policies that a role would try, in order: inherited ones included, and none after one that decides every
     * record. For a name that the schema never mentions, that leaves those for `*`. A role with `on` has those that it
     * would try on a record where it is held.
     *
     * @return list<Policy>
     */
    public function policies(string $role, string $action, string $resourceName): array
    {
        throw new MissingExtension();
    }

    /**
     * The policies that a user with this role could try besides, on a record where a role with `on` is held.
     *
     * @internal For the adapters.
     * @return list<Policy>
     */
    public function policiesOnRecords(string $role, string $action, string $resourceName): array
    {
        throw new MissingExtension();
    }

    /**
     * The warnings, with their places.
     *
     * @return list<Problem>
     */
    public function warnings(): array
    {
        throw new MissingExtension();
    }

    /**
     * Has the database prepare each SQL statement, and reads no row.
     *
     * @param \PDO|\mysqli|array<string, mixed>|null $connection
     * @return list<Problem> The statements that it refused.
     * @throws DatabaseException If the database cannot be reached.
     */
    public function checkStatements(#[\SensitiveParameter] \PDO|\mysqli|array|null $connection = null): array
    {
        throw new MissingExtension();
    }

    /**
     * Holds `resources`, and the paths that follow its relations, against the database's tables. It reads no row.
     *
     * @param \PDO|\mysqli|array<string, mixed>|null $connection
     * @return array{errors: list<Problem>, warnings: list<Problem>} Missing tables and columns; missing indexes.
     * @throws DatabaseException If the database cannot be reached.
     */
    public function checkResources(#[\SensitiveParameter] \PDO|\mysqli|array|null $connection = null): array
    {
        throw new MissingExtension();
    }

    /**
     * The columns that `resources` and the conditions read, outside SQL.
     *
     * @internal For `grant test`.
     * @return list<array{table: string, columns: list<string>}>
     */
    public function columns(): array
    {
        throw new MissingExtension();
    }

    /**
     * For each resource, each role's rights to each action.
     *
     * @internal For `grant matrix`, whose JSON is the stable form.
     * @return list<ResourceRights>
     */
    public function matrix(): array
    {
        throw new MissingExtension();
    }

    /**
     * What each role may have gained and lost.
     *
     * @internal For `grant diff`, whose JSON is the stable form.
     * @return array{
     *     mayWiden: bool, subclasses: list<SubclassRisk>,
     *     changes: list<array{old: Rights, new: Rights, gains: list<Finding>, losses: list<Finding>}>
     * }
     */
    public function changesSince(Inspector $old): array
    {
        throw new MissingExtension();
    }
}
