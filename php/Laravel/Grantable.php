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
     * @param array<string, string> $columns Field paths and their columns, where the names differ.
     */
    public function scopeGrantedTo(Builder $query, ?object $user, string $ability = 'view', array $columns = []): void
    {
        QueryScope::apply($query, $user, $ability, $columns);
    }
}
