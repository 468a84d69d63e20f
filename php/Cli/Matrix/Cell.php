<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\Style;

/** @internal */
final class Cell
{
    /** @param bool $isCode Whether it quotes a condition or fields. */
    public function __construct(
        public readonly string $text,
        public readonly Style $style = Style::Plain,
        public readonly bool $isCode = false,
    ) {
    }
}
