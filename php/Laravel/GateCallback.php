<?php

declare(strict_types=1);

namespace Grant\Laravel;

use BackedEnum;
use Grant\DatabaseException;
use Grant\Laravel\Output\ModelCopy;
use Illuminate\Auth\Access\Response;
use Illuminate\Contracts\Auth\Access\Gate;
use Throwable;

/**
 * Grant's `Gate::before` callback. Every check of the application's passes through it, so the usual ones take a short
 * way, and leave the rest to GateQuestion.
 *
 * @internal
 */
final class GateCallback
{
    /** This callback, callBeforeCallbacks(), raw(), inspect() and what called that. */
    private const FRAMES = 5;

    public function __construct(private readonly Gate $gate)
    {
    }

    /**
     * Laravel calls it for a guest only because `$user` is nullable.
     *
     * @param array<mixed> $arguments
     */
    public function vote(?object $user, mixed $ability, array $arguments): Response|bool|null
    {
        $subject = $arguments[0] ?? null;
        $ability = $ability instanceof BackedEnum ? $ability->value : $ability;
        if (!\is_string($ability) || !(\is_object($subject) || \is_string($subject))) {
            return null;
        }
        try {
            $runtime = Runtime::current();
            $rule = $runtime->rulebook->rules[\is_object($subject) ? $subject::class : $subject][$ability]
                ?? $runtime->rulebook->rule($ability, $subject);
        } catch (Throwable $failure) {
            Observer::excuse($failure);
            return null;
        }
        if ($rule->isNoConcern) {
            return null;
        }
        if ($rule->isPlain && \is_object($subject) && $rule->takesOver($this->gate, $ability)) {
            $reads = $runtime->memory->reads;
            $vote = self::can($runtime, $rule, $user, ModelCopy::original($subject));
            if ($reads !== $runtime->memory->reads) {
                $runtime->lookAhead->after($runtime, $rule, $user, ModelCopy::original($subject));
            }
        } elseif ($rule->isObserved) {
            Observer::await();
            return null;
        } else {
            $vote = (new GateQuestion($this->gate, $user, $ability, $arguments))->vote();
        }
        if ($vote === null || ($vote && !$runtime->isDebugging)) {
            return $vote;
        }
        /** @var list<array{function: string, file?: string}> $frames */
        $frames = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS, self::FRAMES);
        $asker = Verdict::asker($frames);
        return $asker === null
            ? $vote
            : Verdict::of($vote, new GateQuestion($this->gate, $user, $ability, $arguments), $asker);
    }

    private static function can(Runtime $runtime, Rule $rule, ?object $user, object $record, bool $retries = true): bool
    {
        $grant = $runtime->grant();
        $actor = $runtime->users->actor($user, $record);
        $pdo = $runtime->connections->pdo($record);
        try {
            return $pdo === null
                ? $grant->can($actor, $rule->action, (string) $rule->resource, $record)
                : $grant->can($actor, $rule->action, (string) $rule->resource, $record, $pdo);
        } catch (DatabaseException $failure) {
            $retries ? (new Target($runtime, $rule, $record))->reconnectAfter($failure) : throw $failure;
            return self::can($runtime, $rule, $user, $record, false);
        }
    }
}
