<?php

declare(strict_types=1);

// Times the chosen cases under this process's JIT setting, and writes the results to a file for Command.

use Grant\Bench\Jit;
use Grant\Bench\PolicyFiles;
use Grant\Bench\Suite;

require __DIR__ . '/autoload.php';

/** @var list<string> $argv */
[, $jit, $pattern, $folder, $output] = $argv;
$jit = Jit::from($jit);
$jit->confirm();
$results = [];
foreach ((new Suite(new PolicyFiles($folder), $jit))->timed($pattern) as $name => $prepare) {
    fwrite(STDERR, "JIT $jit->value: $name\n");
    $results[] = $prepare()->measure($name);
}
file_put_contents($output, serialize($results));
