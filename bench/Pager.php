<?php

declare(strict_types=1);

namespace Grant\Bench;

use Closure;
use Grant\Where;
use PDO;

/**
 * One query for a page, with Grant's fragment and with a hand-written one. Both sides prepare, run and fetch each time.
 *
 * @internal
 */
final class Pager
{
    /** @param string $query With `%s` for the fragment, and after it perhaps `%d` for the user. */
    public function __construct(private readonly PDO $pdo, private readonly string $query)
    {
    }

    /**
     * @template T of int|string
     * @param array<T> $users
     * @param Closure(T): Where $fragment
     * @param string $byHand Each of its parameters is the user.
     */
    public function compare(array $users, Closure $fragment, string $byHand, ?float $goal): Comparison
    {
        $marks = substr_count($byHand, '?');
        return new Comparison(
            $users,
            function (array $users) use ($fragment): array {
                $page = [];
                /** @var T $user */
                foreach ($users as $user) {
                    $where = $fragment($user);
                    $page = $this->fetch($where->sql, $where->params, $user);
                }
                return $page;
            },
            function (array $users) use ($byHand, $marks): array {
                $page = [];
                /** @var T $user */
                foreach ($users as $user) {
                    $page = $this->fetch($byHand, array_fill(0, $marks, $user), $user);
                }
                return $page;
            },
            'the hand-written query',
            $goal,
        );
    }

    /**
     * Of several ways to write the fragment by hand, the one that this server answers soonest.
     *
     * @param non-empty-list<string> $ways
     */
    public function fastest(int $user, array $ways): string
    {
        [$fastest, $least] = [$ways[0], PHP_INT_MAX];
        foreach ([...$ways, ...$ways, ...$ways] as $way) {
            $start = hrtime(true);
            $this->fetch($way, array_fill(0, substr_count($way, '?'), $user), $user);
            $time = hrtime(true) - $start;
            [$fastest, $least] = $time < $least ? [$way, $time] : [$fastest, $least];
        }
        return $fastest;
    }

    /**
     * @param list<int|string> $parameters
     * @return array<mixed>
     */
    private function fetch(string $condition, array $parameters, int|string $user): array
    {
        $statement = Database::prepare($this->pdo, sprintf($this->query, $condition, $user));
        $statement->execute($parameters);
        return $statement->fetchAll();
    }
}
