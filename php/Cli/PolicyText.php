<?php

declare(strict_types=1);

namespace Grant\Cli;

use Grant\Inspector;

/**
 * The parts of a policy, for reading.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 */
final class PolicyText
{
    public static function records(string $records): string
    {
        return trim($records) === '' ? 'none' : trim($records);
    }

    /**
     * What a policy does besides picking records and fields.
     *
     * @param Policy $policy
     * @return list<string>
     */
    public static function terms(array $policy): array
    {
        $terms = $policy['rule'] === null ? [] : ["limit {$policy['amount']}: {$policy['rule']}"];
        $terms = $policy['after'] === null ? $terms : [...$terms, 'after: ' . ($policy['after'] ?: 'none')];
        return isset($policy['message']) ? [...$terms, 'message: ' . Text::json($policy['message'])] : $terms;
    }
}
