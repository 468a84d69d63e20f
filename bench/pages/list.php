<?php

declare(strict_types=1);

// Sets up one way of deciding, and prints those of 20 articles that the user may read.

use Grant\Bench\Articles;
use Grant\Bench\Cases\Checks;
use Grant\Bench\Loops;
use Grant\Bench\Rivals;

require __DIR__ . '/../autoload.php';

$user = Articles::user();
$mayRead = match ((string) filter_input(INPUT_GET, 'by')) {
    'grant' => Loops::can((new Grant())->fromFile((string) filter_input(INPUT_GET, 'file')), $user),
    'symfony' => Rivals::symfony(),
    'laravel' => Rivals::laravel(),
    default => Checks::byHand($user),
};
$rows = array_slice(Articles::rows(21), (int) filter_input(INPUT_GET, 'offset'), 20);
echo json_encode(array_values(array_filter($rows, static fn (array $row): bool => $mayRead([$row]))));
