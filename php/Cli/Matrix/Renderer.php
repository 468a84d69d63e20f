<?php

declare(strict_types=1);

namespace Grant\Cli\Matrix;

use Grant\Cli\Console;

/** @internal */
interface Renderer
{
    /** @param list<Section> $sections Plain text throughout, which the renderer escapes. */
    public function render(string $title, array $sections, Console $out): void;
}
