<?php

declare(strict_types=1);

namespace Grant\Laravel;

use Illuminate\Database\Eloquent\Builder;

/**
 * Gives an Eloquent model the query scope grantedTo().
 *
 *     Post::grantedTo($request->user())->latest()->paginate();
 */
trait Grantable
{
    /**
     * Keeps the rows that the user may view, or has another ability on. A null user is a guest.
     *
     * @param array<string> $columns Field paths and their columns, where the names differ.
     * @param list<string> $visible Fields that must be shown on each row, because the query searches or sorts by them.
     */
    public function scopeGrantedTo(
        Builder $query,
        ?object $user,
        string $ability = 'view',
        array $columns = [],
        array $visible = [],
    ): void {
        ScopeCall::deferForMorphTo($query);
        // A bare list maps no column. It is `$visible` without its name, and must not be passed over.
        array_is_list($columns)
            ? QueryScope::apply($query, $user, $ability, [], [...array_values($columns), ...$visible])
            : QueryScope::apply($query, $user, $ability, $columns, $visible);
    }
}
