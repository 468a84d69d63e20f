<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Decision;

/** @internal */
final class Answer
{
    /**
     * @param array<mixed>|null $visible The record's allowed fields; null if it is denied, or for changes.
     * @param list<string> $refused The changed keys that are not allowed.
     */
    public function __construct(
        public readonly Decision $decision,
        public readonly ?array $visible = null,
        public readonly array $refused = [],
    ) {
    }

    /** @return array<string, mixed> */
    public function report(): array
    {
        $visible = $this->visible === null ? null : (object) $this->visible;
        return ['decision' => $this->decision, 'visible' => $visible, 'refused' => $this->refused];
    }
}
