<?php

declare(strict_types=1);

namespace Grant\Tests\Files;

/** A stream wrapper whose every file holds what a function returns. False is no such file. */
final class Wrapper
{
    public $context;
    private static $source;
    private $rest;

    public static function serve($source)
    {
        in_array('policies', stream_get_wrappers()) || stream_wrapper_register('policies', self::class);
        self::$source = $source;
        return 'policies://main.json';
    }

    /** PHP's names for these methods are not in camel case, so they are answered here. */
    public function __call($method, $arguments)
    {
        if ($method === 'stream_read') {
            [$read, $this->rest] = [substr($this->rest, 0, 50), substr($this->rest, 50)];
            return $read;
        }
        return match ($method) {
            'stream_open' => ($this->rest = (self::$source)($this->context)) !== false,
            'stream_eof' => $this->rest === '',
            default => false,
        };
    }
}
