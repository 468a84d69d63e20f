<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Closure;
use Grant;
use Grant\Adapter\LazyPdo;
use Grant\Adapter\Names;
use Grant\Adapter\Question;
use Grant\DatabaseException;
use Grant\InputException;
use Illuminate\Database\Connection;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Support\Str;
use PDO;

/**
 * An ability and its subject, as an action on a resource.
 *
 * @internal
 */
final class Target
{
    /** MySQL's "server has gone away", "lost connection" and "disconnected because of inactivity". */
    private const LOST_CONNECTION = [2006, 2013, 4031];

    public readonly string $ability;
    private readonly Settings $settings;
    private readonly Grant $grant;
    private readonly Names $names;
    private readonly string $action;
    private readonly ?string $resource;

    public function __construct(string $ability, private readonly object|string $subject)
    {
        $this->settings = new Settings();
        $this->grant = Settings::grantWithoutContext();
        $this->names = $this->settings->names($this->grant);
        $this->ability = $this->spelling($ability);
        $this->action = $this->names->action($this->ability);
        $this->resource = $this->names->lineage($subject, $this->action);
    }

    public function isGoverned(): bool
    {
        return $this->resource !== null && $this->grant->governs($this->action, $this->resource);
    }

    public function isSpeltOut(): bool
    {
        return $this->resource !== null && $this->names->isSpeltOut($this->action, $this->resource);
    }

    public function isAboutAny(): bool
    {
        return strcasecmp($this->ability, 'viewAny') === 0;
    }

    /** For `deleteAny` and its like, the target of the single action; null if the file or the settings name it. */
    public function single(): ?self
    {
        $parts = [];
        if (
            preg_match('/^(.+?)(_?any)$/iD', $this->ability, $parts) !== 1
            || $this->action !== $this->ability
            || $this->isSpeltOut()
        ) {
            return null;
        }
        $single = new self($parts[1], $this->subject);
        // Laravel finds deleteAny() for `deleteany` too, but `company` is about no `comp`.
        return $parts[2] !== 'any' || $single->isSpeltOut() ? $single : null;
    }

    public function question(?object $user, ?Connection $connection = null): Question
    {
        if ($this->resource === null) {
            $subject = is_string($this->subject) ? $this->subject : get_debug_type($this->subject);
            throw new InputException("`$subject` is no resource; name one under `resources` in config/grant.php");
        }
        $pdo = new LazyPdo(fn (): PDO => Settings::pdo($connection ?? $this->settings->connection($this->subject)));
        $grant = $this->settings->withContext($this->grant);
        $user = $user === $this->subject && $user instanceof Model ? self::asStored($user) : $user;
        $roles = $this->settings->roles($user);
        return new Question($grant, $user ?? [], $roles, $this->action, $this->resource, $pdo);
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
            $connection ??= $this->settings->connection($this->subject);
            if (!in_array($failure->getCode(), self::LOST_CONNECTION, true) || $connection->transactionLevel() > 0) {
                throw $failure;
            }
            $connection->reconnect();
            return $work($question);
        }
    }

    /** Input that was put into the user's own model must not lend them a role. */
    private static function asStored(Model $user): Model
    {
        /** @var array<string, mixed> $stored */
        $stored = $user->getRawOriginal();
        return $user->exists && $stored !== [] && $user->isDirty()
            ? $user->withoutRelations()->setRawAttributes($stored)
            : $user;
    }

    /** Laravel hands `force-delete` to a policy's forceDelete(), so it must not slip past a ban on `forceDelete`. */
    private function spelling(string $ability): string
    {
        if (!str_contains($ability, '-') || $this->names->action($ability) !== $ability) {
            return $ability;
        }
        $resource = $this->names->resource($this->subject, $ability);
        return $resource !== null && $this->names->isSpeltOut($ability, $resource) ? $ability : Str::camel($ability);
    }
}
