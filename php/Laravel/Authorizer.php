<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Closure;
use Grant\Adapter\Question;
use Grant\Decision;
use Grant\DeniedException;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Validation\ValidationException;

/**
 * Grant's methods in Laravel's terms: abilities and models, with the roles, context and connection of config/grant.php.
 * A null user is a guest. Except in abilities(), only the policy file is asked, so what it does not govern
 * is denied.
 *
 * It has no state, and can be injected anywhere.
 */
final class Authorizer
{
    /**
     * The model's allowed fields; null if it is denied.
     *
     * @return array<mixed>|null
     */
    public function access(?object $user, string $ability, object $model): ?array
    {
        return $this->accessAll($user, $ability, [$model])[0] ?? null;
    }

    /**
     * access() for each model, with the denied ones left out and SQL run in batches.
     *
     * @param iterable<array-key, mixed> $models
     * @return array<array<mixed>> A list for a list; otherwise under the same keys.
     */
    public function accessAll(?object $user, string $ability, iterable $models): array
    {
        [$models, $fields] = [new ModelGroups($models), []];
        foreach ($models->groups as $group) {
            $fields += Target::of($ability, array_values($group)[0])->ask($user, static fn (Question $q): array
                => $q->grant->accessAll($q->user, $q->permission, $group, $q->connection));
        }
        $allowed = [];
        foreach ($models->underTheirKeys($fields) as $key => $shown) {
            $allowed[$key] = (array) $shown;
        }
        return $models->isList() ? array_values($allowed) : $allowed;
    }

    /**
     * What `$user->can()` says of each ability on each model, with Grant's part found in one batch.
     *
     * @param list<string> $abilities
     * @param iterable<array-key, mixed> $models
     * @return array<array-key, array<string, bool>> Under each model's key, as `['update' => true, 'delete' => false]`.
     */
    public function abilities(?object $user, array $abilities, iterable $models): array
    {
        return Abilities::of($user, $abilities, new ModelGroups($models));
    }

    /**
     * Returns only if the user may make these changes. The model may be filled with them already.
     *
     * @param array<mixed> $changes
     * @throws AuthorizationException Its previous exception is the DeniedException, with the reason and the fields.
     */
    public function authorizeChanges(?object $user, string $ability, object $model, array $changes): void
    {
        $check = static function (Question $q) use ($model, $changes): void {
            $q->grant->authorizeChanges($q->user, $q->permission, $model, $changes, $q->connection);
        };
        self::forbidding(static fn (): mixed => Target::afresh($ability, $model)->ask($user, $check));
    }

    /**
     * As authorizeChanges(), but a field that the user may not change is a validation error under its own key.
     *
     * @param array<mixed> $changes
     * @throws ValidationException
     * @throws AuthorizationException If the model, or what it would become, is denied.
     */
    public function validateChanges(?object $user, string $ability, object $model, array $changes): void
    {
        try {
            $this->authorizeChanges($user, $ability, $model, $changes);
        } catch (AuthorizationException $refusal) {
            $denied = $refusal->getPrevious();
            if (!$denied instanceof DeniedException || $denied->fields === []) {
                throw $refusal;
            }
            $errors = [];
            foreach ($denied->fields as $field) {
                $field = mb_scrub($field, 'UTF-8');
                $errors[$field] = $denied->userMessage
                    ?? trans('You may not change :attribute.', ['attribute' => str_replace('_', ' ', $field)]);
            }
            throw ValidationException::withMessages($errors);
        }
    }

    /**
     * Creates a model from the allowed part of the input, if the result is granted, under the lock of its limit.
     *
     * @template T of Model
     * @param class-string<T> $class
     * @param array<mixed> $input What the user sent. It is filled as by the model's create().
     * @param array<mixed> $fixed What the application sets, such as the owner, whatever `fields` and `$fillable` say.
     * @return T
     * @throws AuthorizationException
     */
    public function create(?object $user, string $ability, string $class, array $input, array $fixed = []): Model
    {
        return self::forbidding(static fn (): Model => Creation::run($user, $ability, $class, $input, $fixed));
    }

    /**
     * Runs `$work` if the model is granted, under a lock, so that parallel requests cannot pass a limit together.
     *
     * @template T
     * @param callable(array<mixed>): T $work It receives the allowed fields, and must commit what it writes.
     * @return T
     * @throws AuthorizationException
     */
    public function perform(?object $user, string $ability, object $model, callable $work): mixed
    {
        // Not ask(), which could run the work twice.
        $q = Target::afresh($ability, $model)->question($user);
        $withFields = static fn (object $fields): mixed => $work(get_object_vars($fields));
        return self::forbidding(static fn (): mixed
            => $q->grant->perform($q->user, $q->permission, $model, $withFields, $q->connection));
    }

    /**
     * The decision with its reasons, for a log or a developer: they quote the policy.
     *
     * @param object|string $subject A model or its class.
     */
    public function explain(?object $user, string $ability, object|string $subject): Decision
    {
        return Target::of($ability, $subject)->explain($user);
    }

    /**
     * @template T
     * @param Closure(): T $work
     * @return T
     */
    private static function forbidding(Closure $work): mixed
    {
        try {
            return $work();
        } catch (DeniedException $denied) {
            throw new AuthorizationException($denied->userMessage, previous: $denied);
        }
    }
}
