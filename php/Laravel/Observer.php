<?php

declare(strict_types=1);

namespace Grant\Laravel;

use BackedEnum;
use Illuminate\Auth\Access\Events\GateEvaluated;
use Illuminate\Auth\Access\Response;
use Illuminate\Contracts\Auth\Access\Gate;
use Illuminate\Contracts\Auth\Authenticatable;
use Illuminate\Contracts\Events\Dispatcher;
use Illuminate\Database\Eloquent\Model;
use Psr\Log\LoggerInterface;
use Throwable;
use WeakMap;

/**
 * The observing mode: the application's answer stands, and each one on which Grant disagrees is logged.
 *
 * It listens to the gate's event, the one place where the answer has been through every `after` callback.
 *
 * @internal
 */
final class Observer
{
    /** @var WeakMap<Dispatcher, true>|null */
    private static ?WeakMap $heard = null;

    /** Listens from now on. An application that observes nothing is spared the listener. */
    public static function await(): void
    {
        $events = Settings::service(Dispatcher::class);
        self::$heard ??= new WeakMap();
        if (!isset(self::$heard[$events])) {
            self::$heard[$events] = true;
            $events->listen(GateEvaluated::class, self::compare(...));
        }
    }

    /** A policy that does not load changes nothing while nothing is enforced. The listener will meet and log it. */
    public static function excuse(Throwable $failure): void
    {
        (new Settings())->onlyObserves() ? self::await() : throw $failure;
    }

    private static function compare(GateEvaluated $event): void
    {
        /** @var mixed $ability */
        $ability = $event->ability;
        $ability = $ability instanceof BackedEnum ? $ability->value : $ability;
        $subject = $event->arguments[0] ?? null;
        if (!is_string($ability) || !(is_object($subject) || is_string($subject))) {
            return;
        }
        /** @var mixed $result */
        $result = $event->result;
        $isAllowed = $result instanceof Response ? $result->allowed() : boolval($result);
        try {
            $question = new GateQuestion(Settings::service(Gate::class), $event->user, $ability, $event->arguments);
            if ($question->target->rule->isObserved && $question->vote() === !$isAllowed) {
                self::log($question, $ability, $isAllowed);
            }
        } catch (Throwable $failure) {
            self::report($failure);
        }
    }

    private static function log(GateQuestion $question, string $ability, bool $isAllowed): void
    {
        [$decision, $subject, $user] = [$question->explain(), $question->target->subject, $question->user];
        $record = $subject instanceof Model ? $subject->getKey() : null;
        $id = $user instanceof Authenticatable ? $user->getAuthIdentifier() : data_get($user, 'id');
        $reason = $decision->allowed === $isAllowed ? 'some record may be granted' : $decision->message;
        Settings::service(LoggerInterface::class)->warning(
            sprintf(
                'Grant would %s %s on %s for %s, which the application %s: %s',
                $isAllowed ? 'deny' : 'grant',
                $ability,
                self::named($decision->resource, $record),
                $user === null ? 'a guest' : self::named('user', $id),
                $isAllowed ? 'grants' : 'denies',
                $reason,
            ),
            [
                'ability' => $ability,
                'resource' => $decision->resource,
                'record' => $record,
                'user' => $id,
                'application' => $isAllowed,
                'grant' => !$isAllowed,
                'explanation' => (string) $decision,
            ],
        );
    }

    private static function named(string $kind, mixed $key): string
    {
        return is_scalar($key) ? "$kind " . addcslashes((string) $key, "\0..\37\177..\377") : $kind;
    }

    private static function report(Throwable $failure): void
    {
        Settings::service(LoggerInterface::class)
            ->error("Grant could not decide while observing: {$failure->getMessage()}", ['exception' => $failure]);
    }
}
