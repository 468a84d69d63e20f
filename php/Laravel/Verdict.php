<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Illuminate\Auth\Access\Response;
use Illuminate\Contracts\Auth\Access\Gate;

/**
 * The gate's answer in words: the policy's `message`, and when debugging, the reason.
 *
 * Finding them means deciding again, and an `after` callback may expect a boolean. So only a caller that reads the
 * words gets them.
 *
 * @internal
 */
final class Verdict
{
    /**
     * `inspect` or `authorize`, whichever of the gate's methods the application called; null for any other.
     *
     * @param array<array{function: string, file?: string}> $frames The stack, from the `before` callback outwards.
     */
    public static function asker(array $frames): ?string
    {
        [$raw, $inspect, $caller] = [$frames[2] ?? [], $frames[3] ?? [], $frames[4] ?? []];
        return match (true) {
            ($inspect['function'] ?? null) !== 'inspect' => null,
            ($inspect['file'] ?? null) !== ($raw['file'] ?? null) => 'inspect',
            default => ($caller['function'] ?? null) === 'authorize' ? 'authorize' : null,
        };
    }

    public static function of(bool $isAllowed, GateQuestion $question, string $asker): Response|bool
    {
        if ($isAllowed && $asker === 'authorize') {
            return true;
        }
        $decision = $question->explain();
        // `viewAny` is explained on a record with no fields, which may be denied although others are not.
        $reason = Runtime::current()->isDebugging && $decision->allowed === $isAllowed ? $decision->message : null;
        $message = $isAllowed ? null : $decision->userMessage();
        $words = $message !== null && $reason !== null && $asker === 'inspect' ? "$message ($reason)" : null;
        $words ??= $message ?? $reason;
        if ($words === null) {
            return $isAllowed;
        }
        $usual = $isAllowed ? null : self::usualDenial($question->gate);
        if ($usual === null || !method_exists($usual, 'status')) {
            return new Response($isAllowed, $words);
        }
        /**
         * @mago-expect analysis:non-existent-method The oldest Laravel has no status, and no usual denial either.
         * @var Response
         */
        return Response::deny($words, $usual->code())->withStatus($usual->status());
    }

    /** An application may answer every denial with a 404, and its words must not change that. */
    private static function usualDenial(Gate $gate): ?Response
    {
        /** @var mixed $usual */
        $usual = get_mangled_object_vars($gate)["\0*\0defaultDenialResponse"] ?? null;
        return $usual instanceof Response ? $usual : null;
    }
}
