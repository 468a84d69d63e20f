<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Grant\Adapter\Names;
use Illuminate\Contracts\Auth\Access\Gate;

/**
 * An ability on a class, as an action on a resource.
 *
 * @internal
 */
final class Rule
{
    /** Whether the gate can leave it to the application without a further look. */
    public readonly bool $isNoConcern;

    /** Whether one call of can() on a record is the gate's whole answer. */
    public readonly bool $isPlain;

    private ?bool $isSpeltOut = null;

    /**
     * @param string|null $resource The class's lineage; null if it is no resource.
     * @param bool $isGovernedByName Whether it is governed otherwise than by the resource `*`.
     * @param self|null $single For `deleteAny`, the rule of `delete`, if that is governed.
     */
    public function __construct(
        public readonly string $ability,
        public readonly string $action,
        public readonly ?string $resource,
        private readonly Names $names,
        public readonly bool $isGoverned,
        bool $isGovernedByName,
        public readonly bool $isObserved,
        public readonly ?self $single,
    ) {
        $this->isNoConcern = !$isGoverned && $single === null;
        $this->isPlain = $isGovernedByName && $single === null && !$isObserved;
    }

    public function isSpeltOut(): bool
    {
        return $this->isSpeltOut ??= $this->resource !== null
            && $this->names->isSpeltOut($this->action, $this->resource);
    }

    /** Horizon and Telescope pass the user to their gates, which "any action on one's own User" must not open. */
    public function takesOver(Gate $gate, string $ability): bool
    {
        return $this->isGoverned && (!$gate->has($ability) || $this->isSpeltOut());
    }

    public function isAboutAny(): bool
    {
        return strcasecmp($this->ability, 'viewAny') === 0;
    }
}
