<?php

declare(strict_types=1);

namespace Grant\Bench;

use RuntimeException;

/** @internal */
enum Jit: string
{
    case Off = 'off';
    case On = 'on';

    /** @return array<string, string> */
    public function settings(): array
    {
        return [
            'memory_limit' => '1G',
            'zend.assertions' => '-1',
            'opcache.enable' => '1',
            'opcache.enable_cli' => '1',
            'opcache.file_update_protection' => '0',
            'opcache.jit' => $this === self::On ? 'tracing' : 'disable',
            'opcache.jit_buffer_size' => $this === self::On ? '64M' : '0',
        ];
    }

    /** Another extension, such as a debugger, can turn the JIT off unasked. */
    public function confirm(): void
    {
        $status = function_exists('opcache_get_status') ? opcache_get_status(false) : false;
        if ($status === false || empty($status['jit']['on']) === ($this === self::On)) {
            throw new RuntimeException("this PHP cannot run with opcache and the JIT $this->value");
        }
    }
}
