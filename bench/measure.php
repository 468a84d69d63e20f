<?php

declare(strict_types=1);

// Times the chosen cases under this process's JIT setting, and writes the results to a file for Command.

use Grant\Bench\Database;
use Grant\Bench\Jit;
use Grant\Bench\PolicyFiles;
use Grant\Bench\Suite;

require __DIR__ . '/autoload.php';

/** @var list<string> $argv */
[, $jit, $pattern, $folder, $output, $server] = $argv;
$jit = Jit::from($jit);
$jit->confirm();
$suite = new Suite(new PolicyFiles($folder), $jit);
if ($server !== '') {
    $server = Database::name();
    Database::clear();
}
$results = [];
foreach ($server === '' ? $suite->timed($pattern) : $suite->onDatabase($pattern) as $name => $prepare) {
    fwrite(STDERR, ($server ?: "JIT $jit->value") . ": $name\n");
    $results[] = $prepare()->measure($name);
}
if ($server !== '') {
    Database::clear();
}
file_put_contents($output, serialize([$server => $results]));
