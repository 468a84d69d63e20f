<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Closure;
use Grant\Adapter\Question;
use Grant\DatabaseException;
use Grant\Decision;
use Grant\InputException;
use Illuminate\Database\Connection;

/**
 * An ability and its subject, ready to be asked about a user.
 *
 * @internal
 */
final class Target
{
    /** MySQL's "server has gone away", "lost connection" and "disconnected because of inactivity". */
    private const LOST_CONNECTION = [2006, 2013, 4031];

    public function __construct(
        private readonly Runtime $runtime,
        public readonly Rule $rule,
        public readonly object|string $subject,
    ) {
    }

    public static function of(string $ability, object|string $subject): self
    {
        $runtime = Runtime::current();
        return new self($runtime, $runtime->rulebook->rule($ability, $subject), $subject);
    }

    /** For a write, which goes by nothing that is remembered. */
    public static function afresh(string $ability, object $subject): self
    {
        Runtime::memory()?->forget();
        return self::of($ability, $subject);
    }

    public function question(?object $user, ?Connection $connection = null): Question
    {
        $resource = $this->rule->resource;
        if ($resource === null) {
            $subject = is_string($this->subject) ? $this->subject : get_debug_type($this->subject);
            throw new InputException("`$subject` is no resource; name one under `resources` in config/grant.php");
        }
        $single = $this->deniedSingle($user);
        if ($single !== null) {
            return $single->question($user, $connection);
        }
        $grant = $this->runtime->grant();
        [$user, $roles] = $this->runtime->users->withRoles($user, $this->subject);
        $pdo = $this->runtime->connections->pdo($connection ?? $this->subject);
        return new Question($grant, $user, $roles, $this->rule->action, $resource, $pdo);
    }

    /**
     * Runs `$work` on the question; and as Laravel does with a query, once more if the connection was found dead
     * outside a transaction.
     *
     * @template T
     * @param Closure(Question): T $work
     * @return T
     */
    public function ask(?object $user, Closure $work, ?Connection $connection = null): mixed
    {
        $question = $this->question($user, $connection);
        try {
            return $work($question);
        } catch (DatabaseException $failure) {
            $this->reconnectAfter($failure, $connection);
            return $work($question);
        }
    }

    /** @throws DatabaseException The same one, unless a new connection mends it. */
    public function reconnectAfter(DatabaseException $failure, ?Connection $connection = null): void
    {
        $connection ??= $this->runtime->settings->connection($this->subject);
        if (!in_array($failure->getCode(), self::LOST_CONNECTION, true) || $connection->transactionLevel() > 0) {
            throw $failure;
        }
        $connection->reconnect();
    }

    /** For `deleteAny`, the target of `delete`, if Grant denies the user that on every record. */
    public function deniedSingle(?object $user): ?self
    {
        $single = $this->rule->single === null ? null : new self($this->runtime, $this->rule->single, $this->subject);
        return $single?->ask($user, static fn (Question $q): ?bool => $q->voteOnAny()) === false ? $single : null;
    }

    /** @param object|null $record What stands for a subject that is a class. */
    public function explain(?object $user, ?object $record = null): Decision
    {
        $record ??= is_object($this->subject) ? $this->subject : [];
        return $this->ask($user, static fn (Question $q): Decision => $q->explain($record));
    }
}
