<?php

declare(strict_types=1);

namespace Grant\Bench;

use Grant\Tests\Support\Folder;
use Grant\Tests\Support\Fpm;
use RuntimeException;

/**
 * One PHP-FPM worker that serves bench/pages.
 *
 * @internal
 */
final class Worker
{
    private readonly Fpm $fpm;

    public function __construct(Jit $jit, bool $withGrant = true)
    {
        // FPM has read the folder by the time that it has started.
        $settings = new Folder();
        foreach (explode(",\n", trim((string) php_ini_scanned_files())) as $file) {
            if ($withGrant || !str_contains(basename($file), 'grant')) {
                copy($file, "$settings->path/" . basename($file));
            }
        }
        $this->fpm = new Fpm($jit->settings(), ['PHP_INI_SCAN_DIR' => $settings->path]);
        if ($this->get('setup', ['jit' => $jit->value]) !== ($withGrant ? 'with Grant' : 'without Grant')) {
            throw new RuntimeException('PHP-FPM did not start with the extensions that it was given');
        }
    }

    /** @param array<string, string|int> $query */
    public function get(string $page, array $query): string
    {
        /** @var object{status: int|null, body: string, errors: string} $response */
        $response = $this->fpm->request(__DIR__ . "/pages/$page.php", $query);
        if ($response->status !== 200 || $response->errors !== '') {
            throw new RuntimeException("pages/$page.php failed: $response->errors$response->body");
        }
        return $response->body;
    }
}
