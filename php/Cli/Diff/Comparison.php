<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Cli\PolicyFile;

/**
 * The differences in access that the extension finds between two policy files, in words.
 *
 * @internal
 */
final class Comparison
{
    /** @var list<Change> By role, then resource, then action. */
    public readonly array $changes;

    /** @var list<string> What a subclass may gain. */
    public readonly array $notes;

    private readonly bool $mayWiden;

    public function __construct(PolicyFile $old, PolicyFile $new)
    {
        $diff = $new->inspector->changesSince($old->inspector);
        $changes = [];
        foreach ($diff['changes'] as $change) {
            $changes[] = new Change($change['old'], $change['new'], $change['gains'], $change['losses']);
        }
        $this->changes = $changes;
        $this->notes = Wording::subclasses($diff['subclasses']);
        $this->mayWiden = $diff['mayWiden'];
    }

    public function mayWiden(): bool
    {
        return $this->mayWiden;
    }
}
