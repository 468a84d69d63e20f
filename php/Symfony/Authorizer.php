<?php

declare(strict_types=1);

namespace Grant\Symfony;

use Closure;
use Doctrine\ORM\QueryBuilder;
use Grant;
use Grant\Adapter\Question;
use Grant\Decision;
use Grant\DeniedException;
use Grant\InputException;
use Grant\Symfony\Doctrine\FlushListener;
use Grant\Symfony\Doctrine\Managers;
use Grant\Symfony\Doctrine\PendingChanges;
use Grant\Symfony\Doctrine\QueryScope;
use Grant\Symfony\Voting\Questions;
use Grant\Symfony\Voting\Topic;
use Grant\Symfony\Voting\Topics;
use Symfony\Component\Security\Core\Authentication\Token\NullToken;
use Symfony\Component\Security\Core\Authentication\Token\Storage\TokenStorageInterface;
use Symfony\Component\Security\Core\Authentication\Token\TokenInterface;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;

/**
 * What the policy says for the current user, beyond a vote. It asks no other voter, denies what no policy grants, and
 * does so in the observing mode too.
 */
final class Authorizer
{
    /** @internal The bundle makes it. */
    public function __construct(
        private readonly Topics $topics,
        private readonly Questions $questions,
        private readonly TokenStorageInterface $tokens,
        private readonly Managers $managers,
    ) {
    }

    /**
     * Keeps a query to the granted rows, whatever conditions it has or gets later.
     *
     *     $posts = new Paginator($authorizer->restrict($repository->createQueryBuilder('p')));
     *
     * @param string|null $alias Of the entity to restrict, which may be a joined one. By default the first.
     * @param list<string> $visible Fields that must be shown on a row, such as those that are searched or sorted by.
     * @param array<string, string> $columns Fields and their columns, beyond Doctrine's mapping.
     * @return QueryBuilder The same builder.
     * @throws InputException If the list could not be exact.
     */
    public function restrict(
        QueryBuilder $query,
        string $attribute = 'read',
        ?string $alias = null,
        array $visible = [],
        array $columns = [],
    ): QueryBuilder {
        $ask = fn (string $class): Question => $this->question($attribute, $class);
        (new QueryScope($query, $ask, $visible, $columns))->apply($alias);
        return $query;
    }

    /**
     * Which of these attributes are granted on each record, in a few queries for any number of records.
     *
     * @param iterable<object> $records
     * @param list<string> $attributes
     * @return array<array<string, bool>> Under the records' keys.
     */
    public function abilities(iterable $records, array $attributes): array
    {
        $records = is_array($records) ? $records : self::listed($records);
        $found = array_fill_keys(array_keys($records), array_fill_keys($attributes, false));
        $byClass = [];
        foreach ($records as $key => $record) {
            $byClass[$record::class][$key] = $record;
        }
        foreach ($byClass as $class => $group) {
            // A subclass may be another resource for one action than for the next.
            $batches = [];
            foreach ($attributes as $attribute) {
                $topic = $this->topic($attribute, $class);
                $batches[$topic->lineage][$attribute] = $topic;
            }
            foreach ($batches as $topics) {
                $found = array_replace_recursive($found, $this->questions->abilities($this->token(), $topics, $group));
            }
        }
        return $found;
    }

    /**
     * Runs `$work`, in which checks share what they have read from the database until an entity manager flushes.
     *
     * @template T
     *
     * @param callable(): T $work Such as the rendering of a page. It must not write by SQL or DQL.
     * @return T
     */
    public function remembering(callable $work): mixed
    {
        return $this->questions->remembering(fn (Grant $remembering): mixed
            => (new FlushListener($remembering->forget(...)))->during($work, $this->managers->all()));
    }

    /** @param object|string $subject A record, or a class for a record with no fields. */
    public function explain(string $attribute, object|string $subject): Decision
    {
        return $this->question($attribute, $subject)->explain(is_object($subject) ? $subject : []);
    }

    /**
     * Returns only if the user may make these changes to the stored record.
     *
     * @param array<string, mixed>|null $changes New values by field name. By default, all that has been set on the
     *                                           entity and not flushed, as by a form.
     * @throws AccessDeniedException With Grant's DeniedException, which names the refused fields, as its previous one.
     */
    public function authorizeChanges(string $attribute, object $stored, ?array $changes = null): void
    {
        $changes ??= PendingChanges::of($stored, $this->managers->managerOf($stored::class));
        $asked = $this->question($attribute, $stored);
        self::denying($attribute, $stored, static function () use ($asked, $stored, $changes): void {
            $asked->grant->authorizeChanges($asked->user, $asked->permission, $stored, $changes, $asked->connection);
        });
    }

    /**
     * Runs `$work` if the record is granted, under a lock, so that parallel requests cannot pass a limit together.
     *
     * @template T
     *
     * @param callable(mixed): T $work Gets the record's allowed fields, and must flush before it returns.
     * @return T
     * @throws AccessDeniedException
     */
    public function perform(string $attribute, object $record, callable $work): mixed
    {
        $asked = $this->question($attribute, $record);
        return self::denying($attribute, $record, static fn (): mixed
            => $asked->grant->perform($asked->user, $asked->permission, $record, $work, $asked->connection));
    }

    private function question(string $attribute, object|string $subject): Question
    {
        return $this->questions->question($this->token(), $this->topic($attribute, $subject));
    }

    private function token(): TokenInterface
    {
        return $this->tokens->getToken() ?? new NullToken();
    }

    private function topic(string $attribute, object|string $subject): Topic
    {
        return $this->topics->find($attribute, $subject) ?? throw new InputException(
            Topics::isReserved($attribute)
                ? "`$attribute` is one of Symfony's own attributes, and no action"
                : '`' . (is_string($subject) ? $subject : get_debug_type($subject)) . '` is no resource; see '
                    . '`resources` in config/packages/grant.yaml',
        );
    }

    /**
     * A generator may repeat a key, and its record is then appended.
     *
     * @param iterable<object> $records
     * @return array<object>
     */
    private static function listed(iterable $records): array
    {
        $listed = [];
        foreach ($records as $key => $record) {
            (is_int($key) || is_string($key)) && !isset($listed[$key]) ? $listed[$key] = $record : $listed[] = $record;
        }
        return $listed;
    }

    /**
     * Grant's message quotes the policy, so it is not the one that a visitor may get to see.
     *
     * @template T
     *
     * @param Closure(): T $decide
     * @return T
     */
    private static function denying(string $attribute, object $subject, Closure $decide): mixed
    {
        try {
            return $decide();
        } catch (DeniedException $cause) {
            $denial = new AccessDeniedException('Access Denied.', $cause);
            $denial->setAttributes([$attribute]);
            $denial->setSubject($subject);
            throw $denial;
        }
    }
}
