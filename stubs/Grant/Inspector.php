<?php

declare(strict_types=1);

namespace Grant;

/**
 * A loaded schema as data, for tools. It keeps the schema that the instance had when the inspector was made.
 *
 * A tree is a parsed condition: `['all' => trees]`, `['any' => trees]`, `['not' => tree]`, `['fixed' => true, false or
 * null for unknown]`, or `['test' => text]`. Two tests with the same text mean the same; the text is not for reading.
 *
 * @phpstan-type Tree array<string, mixed>
 * @phpstan-type Policy array{
 *     role: string, resource: string, number: int, place: string, actions: list<string>, records: string,
 *     fields: list<string>, amount: int, rule: ?string, after: ?string, file: ?string, line: ?int, column: ?int,
 *     trees?: array{records: Tree, rule?: Tree, after?: Tree}
 * }
 * @phpstan-type Requirement array{
 *     resource: string, condition: string, tree: Tree, file: ?string, line: ?int, column: ?int
 * }
 * @phpstan-type Problem array{
 *     message: string, place: string, cause: string, help: ?string, file: ?string, line: ?int, column: ?int
 * }
 * @phpstan-type Rights array{
 *     role: string, action: string, resource: string, access: string, require: list<string>, policies: list<Policy>
 * }
 * @phpstan-type ResourceRights array{
 *     resource: string, actions: list<string>, require: list<string>, roles: list<list<Rights>>
 * }
 * @phpstan-type Finding array{
 *     kind: string, form: string, records?: ?string, isPartly?: bool, amount?: int, condition?: string,
 *     orRequire?: bool, fields?: list<array{form: string, name: string, through: list<string>}>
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
     * @return list<array{name: string, inherits: list<string>, policies: list<Policy>}>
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
     * The policies that a role would try, in order: inherited ones included, and none after one that decides every
     * record. For a name that the schema never mentions, that leaves those for `*`.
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
