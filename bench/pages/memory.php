<?php

declare(strict_types=1);

// Loads a policy file, decides once for each of its roles, and prints the worker's resident memory in KiB.

use Grant\Bench\Articles;
use Grant\Bench\PolicyFiles;

require __DIR__ . '/../autoload.php';

$grant = (new Grant())->fromFile((string) filter_input(INPUT_GET, 'file'));
foreach (PolicyFiles::roles((int) filter_input(INPUT_GET, 'policies')) as $role) {
    if (!$grant->can(Articles::user($role), 'read', 'Article', Articles::rows(1)[0])) {
        throw new LogicException("$role was denied its own article");
    }
}
$found = [];
preg_match('/^VmRSS:\s*(\d+)/m', (string) file_get_contents('/proc/self/status'), $found);
echo $found[1];
