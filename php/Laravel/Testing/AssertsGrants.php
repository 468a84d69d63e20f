<?php

declare(strict_types=1);

namespace Grant\Laravel\Testing;

use Grant\Laravel\Authorizer;
use Grant\Laravel\GateQuestion;
use Grant\Laravel\Settings;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Contracts\Auth\Access\Gate;
use PHPUnit\Framework\Assert;

/**
 * Assertions for a test case, which print Grant's explanation when they fail. A null user is a guest.
 */
trait AssertsGrants
{
    /** @param object|string $subject A model or its class, with the gate's further arguments after it. */
    protected function assertCan(?object $user, string $ability, object|string $subject, mixed ...$more): void
    {
        self::assertGateAnswers(true, $user, $ability, [$subject, ...$more]);
    }

    protected function assertCannot(?object $user, string $ability, object|string $subject, mixed ...$more): void
    {
        self::assertGateAnswers(false, $user, $ability, [$subject, ...$more]);
    }

    /** @param array<mixed> $changes */
    protected function assertCanChange(?object $user, object $model, array $changes, string $ability = 'update'): void
    {
        $refusal = self::refusalOfChanges($user, $ability, $model, $changes);
        Assert::assertTrue($refusal === null, "Expected the changes to be allowed.\n$refusal");
    }

    /** @param array<mixed> $changes */
    protected function assertCannotChange(
        ?object $user,
        object $model,
        array $changes,
        string $ability = 'update',
    ): void {
        $isRefused = self::refusalOfChanges($user, $ability, $model, $changes) !== null;
        $reason = $isRefused ? '' : (string) (new Authorizer())->explain($user, $ability, $model);
        Assert::assertTrue($isRefused, "Expected the changes to be refused.\n$reason");
    }

    /** @param list<string> $fields All that the user may view of the model, in any order. */
    protected function assertSeesOnly(?object $user, object $model, array $fields): void
    {
        $shown = array_keys((new Authorizer())->access($user, 'view', $model) ?? []);
        $reason = (string) (new Authorizer())->explain($user, 'view', $model);
        Assert::assertEqualsCanonicalizing($fields, $shown, $reason);
    }

    /** @param array<mixed> $arguments */
    private static function assertGateAnswers(bool $expected, ?object $user, string $ability, array $arguments): void
    {
        $gate = Settings::service(Gate::class);
        $isAsExpected = $gate->forUser($user)->allows($ability, $arguments) === $expected;
        $reason = '';
        if (!$isAsExpected) {
            $question = new GateQuestion($gate, $user, $ability, $arguments);
            $reason = match (true) {
                $question->vote() === null => "Grant leaves this to the application's own policies and gates.",
                $question->target->rule->isObserved => "Grant only observes this resource.\n{$question->explain()}",
                default => (string) $question->explain(),
            };
        }
        $answer = $expected ? 'allowed' : 'denied';
        Assert::assertTrue($isAsExpected, "Expected `$ability` to be $answer.\n$reason");
    }

    /** @param array<mixed> $changes */
    private static function refusalOfChanges(?object $user, string $ability, object $model, array $changes): ?string
    {
        try {
            (new Authorizer())->authorizeChanges($user, $ability, $model, $changes);
            return null;
        } catch (AuthorizationException $refusal) {
            return ($refusal->getPrevious() ?? $refusal)->getMessage();
        }
    }
}
