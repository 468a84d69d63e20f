<?php

declare(strict_types=1);

// Tells how the worker was started.

require __DIR__ . '/../autoload.php';

Grant\Bench\Jit::from((string) filter_input(INPUT_GET, 'jit'))->confirm();
echo extension_loaded('grant') ? 'with Grant' : 'without Grant';
