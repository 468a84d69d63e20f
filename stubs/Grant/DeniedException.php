<?php

declare(strict_types=1);

namespace Grant;

/**
 * authorizeChanges() or perform() was denied. The message quotes the policy, so log it rather than show it.
 */
class DeniedException extends Exception
{
    /** @var list<string> The changed keys that are not allowed; empty if the record itself was denied. */
    public array $fields = [];

    /** The `message` of the policy that stands in the way, which may be shown to the user. */
    public ?string $userMessage = null;
}
