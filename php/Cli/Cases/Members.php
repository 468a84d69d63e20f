<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Text;
use Grant\Cli\Unusable;

/**
 * A JSON object of a cases file, whose members are checked as they are taken.
 *
 * @internal
 */
final class Members
{
    /**
     * @param array<mixed> $values
     * @param list<string> $keys The keys that it may have, besides `description`.
     */
    public function __construct(private readonly array $values, private readonly string $place, array $keys)
    {
        foreach (array_diff(Text::keys($values), [...$keys, 'description']) as $key) {
            $this->refuse(Text::unknown('key', $key, $keys));
        }
    }

    public function has(string $key): bool
    {
        return array_key_exists($key, $this->values);
    }

    public function value(string $key): mixed
    {
        return $this->has($key) ? $this->values[$key] : $this->refuse("`$key` is missing");
    }

    public function text(string $key): string
    {
        $value = $this->value($key);
        return is_string($value) && $value !== '' ? $value : $this->refuse("`$key` must be text, and not empty");
    }

    public function boolean(string $key): bool
    {
        $value = $this->value($key);
        return is_bool($value) ? $value : $this->refuse("`$key` must be true or false");
    }

    /** @return list<string>|null Null if it is absent. */
    public function names(string $key): ?array
    {
        if (!$this->has($key)) {
            return null;
        }
        $value = $this->value($key);
        $names = [];
        foreach (is_array($value) && array_is_list($value) ? $value : [null] as $name) {
            $names[] = is_string($name) ? $name : $this->refuse("`$key` must be a list of names");
        }
        return $names;
    }

    /** @return array<mixed>|null Null if it is absent. */
    public function object(string $key): ?array
    {
        return $this->has($key) ? $this->asObject($this->value($key), "`$key`") : null;
    }

    /**
     * An object that is written in place, or named among the shared ones.
     *
     * @param array<mixed> $shared
     * @return array<mixed>
     */
    public function objectOrName(string $key, array $shared): array
    {
        $value = $this->value($key);
        if (!is_string($value)) {
            return $this->asObject($value, "`$key`");
        }
        return array_key_exists($value, $shared)
            ? $this->asObject($shared[$value], "the $key " . Text::quoted($value))
            : $this->refuse(Text::unknown($key, $value, Text::keys($shared)));
    }

    /** @return array<mixed> */
    public function asObject(mixed $value, string $what): array
    {
        $isObject = is_array($value) && ($value === [] || !array_is_list($value));
        return $isObject ? $value : $this->refuse("$what must be an object");
    }

    /**
     * @param array<mixed> $values
     * @param list<string> $keys
     */
    public function inner(array $values, string $what, array $keys): self
    {
        return new self($values, "$this->place: $what", $keys);
    }

    /** @throws Unusable */
    public function refuse(string $cause): never
    {
        throw new Unusable("$this->place: $cause");
    }
}
