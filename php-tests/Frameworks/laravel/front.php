<?php

declare(strict_types=1);

// Serves one command or request in the application of a folder, with none of the tests' own models:
// FOLDER artisan WORD..., or FOLDER visit '[user, method, address, input]'.

use Illuminate\Contracts\Console\Kernel as ConsoleKernel;
use Illuminate\Contracts\Http\Kernel;
use Illuminate\Http\Request;
use Symfony\Component\Console\Input\ArgvInput;
use Symfony\Component\Console\Output\ConsoleOutput;

require __DIR__ . '/../../bootstrap.php';
require 'Illuminate/autoload.php';

[, $folder, $kind] = $argv;
spl_autoload_register(function ($class) use ($folder) {
    $file = "$folder/" . lcfirst(strtr($class, '\\', '/')) . '.php';
    is_file($file) && require $file;
});
$app = require "$folder/bootstrap/app.php";
if ($kind === 'artisan') {
    exit($app->make(ConsoleKernel::class)->handle(new ArgvInput(array_slice($argv, 2)), new ConsoleOutput()));
}
[$id, $method, $address, $input] = json_decode($argv[3], true);
$request = Request::create($address, $method, $input, server: ['HTTP_ACCEPT' => 'application/json']);
$app->instance('request', $request);
$kernel = $app->make(Kernel::class);
$kernel->bootstrap();
$user = App\Models\User::find($id);
$app['auth']->resolveUsersUsing(fn () => $user);
$response = $kernel->handle($request);
echo json_encode([$response->getStatusCode(), json_decode($response->getContent(), true)]);
