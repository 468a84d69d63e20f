<?php

declare(strict_types=1);

namespace Grant\Cli\Diff;

use Grant\Inspector;

/**
 * What one role may have gained and lost, for one action and resource.
 *
 * @internal
 * @phpstan-import-type Rights from Inspector
 * @phpstan-import-type Finding from Inspector
 */
final class Change
{
    /** @var list<array{kind: string, detail: string}> */
    public readonly array $gains;

    /** @var list<array{kind: string, detail: string}> */
    public readonly array $losses;

    /**
     * @param Rights $old
     * @param Rights $new
     * @param list<Finding> $gains
     * @param list<Finding> $losses
     */
    public function __construct(public readonly array $old, public readonly array $new, array $gains, array $losses)
    {
        $this->gains = Wording::findings($gains, $old['require']);
        $this->losses = Wording::findings($losses, $new['require']);
    }

    /** @return array<string, mixed> */
    public function report(): array
    {
        $names = ['role' => $this->new['role'], 'action' => $this->new['action'], 'resource' => $this->new['resource']];
        $side = static fn (array $rights): array => array_diff_key($rights, $names, ['access' => true]);
        return $names + [
            'gains' => $this->gains,
            'losses' => $this->losses,
            'old' => $side($this->old),
            'new' => $side($this->new),
        ];
    }
}
