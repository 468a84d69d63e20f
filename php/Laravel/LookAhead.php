<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Exception;
use Grant\DatabaseException;
use Illuminate\Contracts\View\View;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Http\Resources\Json\JsonResource;
use Illuminate\Pagination\AbstractCursorPaginator;
use Illuminate\Pagination\AbstractPaginator;
use Illuminate\Support\Collection;
use PDOException;

/**
 * When checks in a loop each need a query, reads what the loop's further rows will need in one batch.
 *
 * It only fills the request's memory. Each row is still decided when it is asked about.
 *
 * @internal
 */
final class LookAhead
{
    /** So many checks of one ability that have needed a query are taken for a loop. */
    private const MISSES = 2;
    private const ROWS = 200;

    /** Enough to pass the components and partials between a check and the view that has the list. */
    private const FRAMES = 60;

    /** @var array<int, int> By the rule's id, since all was last forgotten: a loop that writes would waste each batch. */
    private array $misses = [];
    private int $generation = 0;

    /** @var array<int, array<int, int>> The ids of each rule's last batch. If these need queries, another is no help. */
    private array $covered = [];

    /** For a check that has just read from the database. */
    public function after(Runtime $runtime, Rule $rule, ?object $user, object $record): void
    {
        if (!$runtime->rulebook->remembers || !$record instanceof Model) {
            return;
        }
        if ($this->generation !== $runtime->memory->generation) {
            [$this->generation, $this->misses, $this->covered] = [$runtime->memory->generation, [], []];
        }
        $id = spl_object_id($rule);
        $this->misses[$id] = ($this->misses[$id] ?? 0) + 1;
        if ($this->misses[$id] < self::MISSES) {
            return;
        }
        $rows = isset($this->covered[$id][spl_object_id($record)]) ? [] : self::following($record);
        $this->misses[$id] = 0;
        if ($rows === []) {
            return;
        }
        $this->covered[$id] = array_flip(array_map(spl_object_id(...), $rows));
        [$actor, $pdo] = [$runtime->users->actor($user, $record), $runtime->connections->pdo($record)];
        try {
            $runtime->unheard()->abilities($actor, (string) $rule->resource, $rows, [$rule->action], $pdo);
        } catch (DatabaseException | PDOException $failure) {
            throw $failure;
        } catch (Exception) {
            // It is some other row's failure, which that row's own check will report.
            return;
        }
    }

    /** @return list<Model> The models like this one that come after it in a list that a caller is going through. */
    private static function following(Model $record): array
    {
        /** @var list<array{object?: object}> $frames */
        $frames = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT | DEBUG_BACKTRACE_IGNORE_ARGS, self::FRAMES);
        $isAlike = static fn (mixed $row): bool => $row instanceof Model && $row::class === $record::class
            && $row->getConnectionName() === $record->getConnectionName();
        foreach (array_column($frames, 'object') as $caller) {
            foreach ($caller instanceof View ? $caller->getData() : [$caller] as $list) {
                $rows = self::rowsOf($list);
                $place = array_search($record, $rows, true);
                if ($place !== false) {
                    /** @var list<Model> */
                    return array_values(array_filter(array_slice($rows, $place + 1, self::ROWS), $isAlike));
                }
            }
        }
        return [];
    }

    /** @return list<mixed> */
    private static function rowsOf(mixed $list): array
    {
        $rows = match (true) {
            $list instanceof Collection => $list->all(),
            $list instanceof AbstractPaginator, $list instanceof AbstractCursorPaginator => $list->items(),
            default => is_array($list) ? $list : [],
        };
        $unwrapped = static fn (mixed $row): mixed => $row instanceof JsonResource ? $row->resource : $row;
        return array_map($unwrapped, array_values($rows));
    }
}
