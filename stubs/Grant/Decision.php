<?php

declare(strict_types=1);

namespace Grant;

/**
 * One decision and its reasons, from Grant::explain() or for the listener of Grant::onDecision().
 *
 * @phpstan-import-type Policy from Inspector
 * @phpstan-type Step array{
 *     role: string, policy: Policy, outcome: string, part: ?string, reason: ?string,
 *     on?: array{resource: string, key: string}
 * }
 */
final class Decision implements \JsonSerializable
{
    public readonly bool $allowed;

    /** One line that says why. */
    public readonly string $message;

    /** The method that decided, such as `can` or `authorizeChanges`. */
    public readonly string $method;

    /** @var list<string> The roles that were asked about. */
    public readonly array $roles;

    public readonly string $action;

    /** The resource's name. */
    public readonly string $resource;

    /** @var Policy|null The first policy that granted, or the ban that denied. */
    public readonly ?array $policy;

    /** @var list<string> The allowed entries, as Permission::fields() gives them. */
    public readonly array $fields;

    /**
     * Each policy tried, in order. `role` is the user's role that led to it; `outcome` is `granted`, `banned`,
     * `not matched`, `limit reached` or `after not met`; `part` is the piece of its condition that caused that.
     * For a role that is held on a record, `on` is that record.
     *
     * @var list<Step>
     */
    public readonly array $tried;

    private function __construct()
    {
        throw new MissingExtension();
    }

    /** @return array<string, mixed> Every property. */
    public function jsonSerialize(): array
    {
        throw new MissingExtension();
    }

    /** For a denial, the `message` of the policy that stands in the way, which may be shown to the user. */
    public function userMessage(): ?string
    {
        throw new MissingExtension();
    }

    /** The message, then a line for each policy tried. */
    public function __toString(): string
    {
        throw new MissingExtension();
    }
}
