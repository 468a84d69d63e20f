<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

use Grant\Symfony\Voting\Topic;

/**
 * A value that may be shown, on its way through the serializer to GrantNormalizer.
 *
 * @internal
 */
final class Decided
{
    /**
     * @param array<mixed>|object $value
     * @param bool $isStrict Whether an entity inside it is denied unless a policy grants it.
     * @param Topic|null $topic Null for a value that the policy leaves alone. With no rules, it is only observed.
     */
    public function __construct(
        public readonly Reader $reader,
        public readonly array|object $value,
        public readonly bool $isStrict,
        public readonly ?Topic $topic = null,
        public readonly ?FieldRules $rules = null,
    ) {
    }
}
