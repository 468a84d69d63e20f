<?php

declare(strict_types=1);

use Grant\Bench\Command;

require __DIR__ . '/autoload.php';

/** @var list<string> $argv */
exit(Command::run(array_slice($argv, 1)));
