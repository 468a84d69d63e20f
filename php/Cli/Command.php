<?php

declare(strict_types=1);

namespace Grant\Cli;

/** @internal */
interface Command
{
    public function help(): string;

    public function syntax(): Syntax;

    /** @return bool False if there are findings. */
    public function run(Arguments $arguments, Console $out): bool;
}
