<?php

declare(strict_types=1);

namespace Grant\Laravel\Output;

use Grant\Laravel\Settings;
use Illuminate\Http\Request;
use Illuminate\Http\Resources\Json\JsonResource;
use ReflectionMethod;

/**
 * The part of GrantedFields that holds when an application calls a toArray() of its own directly, and so goes round
 * resolve(). `$resource` is then unset and served by __get(), which gives `parent::toArray()` only the allowed fields.
 *
 * @internal
 * @require-extends JsonResource
 */
trait WatchesResource
{
    private ?object $watchedResource = null;

    /**
     * Neither this nor __isset() declares a return type, since Laravel's have none and a subclass may override them.
     *
     * @param string $key
     * @return mixed
     * @mago-expect analysis:missing-return-type
     */
    public function __get(mixed $key)
    {
        if ($key !== 'resource' || $this->watchedResource === null) {
            return parent::__get($key);
        }
        $reader = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS, 2)[1] ?? [];
        if (($reader['class'] ?? null) !== JsonResource::class || ($reader['function'] ?? null) !== 'toArray') {
            return $this->watchedResource;
        }
        $this->resource = $this->watchedResource;
        try {
            return Decided::demand($this, Settings::service(Request::class))->fields;
        } finally {
            unset($this->resource);
        }
    }

    /**
     * @param string $key
     * @return bool
     * @mago-expect analysis:missing-return-type
     */
    public function __isset(mixed $key)
    {
        return ($key === 'resource' && $this->watchedResource !== null) || parent::__isset($key);
    }

    /**
     * PHP gives an unset property its default again.
     *
     * @return void
     * @mago-expect analysis:missing-return-type
     */
    public function __wakeup()
    {
        $this->resource ??= $this->watchedResource;
        $this->watchResource();
    }

    private function watchResource(): void
    {
        /** @var array<string, bool> $classes */
        static $classes = [];
        $isOwn = fn (string $method): bool
            => !str_starts_with((string) (new ReflectionMethod($this, $method))->getFileName(), dirname(__DIR__));
        $isNeeded = $classes[static::class] ??= $isOwn('toArray') && !method_exists($this, 'collects')
            && array_filter(['__get', '__isset', '__wakeup'], $isOwn) === [] && !method_exists($this, '__unserialize')
            && !method_exists($this, '__sleep');
        if ($isNeeded && is_object($this->resource)) {
            $this->watchedResource = $this->resource;
            unset($this->resource);
        }
    }
}
