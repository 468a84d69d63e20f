<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant\SchemaException;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class RefusedFilesTest extends LibraryCase
{
    public static function slips()
    {
        $book = fn (...$policies) => [['Book' => $policies]];
        $when = fn ($condition) => $book(P::allow($condition));
        $top = fn ($key, $value) => [[], [], [$key => $value]];
        $relation = fn ($relation, $more = [])
            => $top('resources', $more + ['A' => ['relations' => ['b' => $relation]]]);
        $on = fn ($on, $role) => [[], [P::role('gagged', ['Book' => [P::ban()]]), compact('on') + $role]];
        return [
            'a misspelt definition' => ['borrowed', $when('borowed()')],
            'too few arguments' => ['argument', $when('filed($resource)')],
            'a variable out of its scope' => ['$loan', $when('borrowed() & $loan.id = 1/i')],
            'a misspelt relation in can()' => ['shelf', $when('can(read, $resource.shelff)')],
            'many in a path' => ['some(', $when('$resource.loans.user_id = $user.id')],
            'a relation beside a value' => ['null', $when('$resource.shelf = 11/i')],
            'has() of the record' => ['has(', $when('has($resource.title)')],
            'can() under a negation' => ['can(', $when('!(can(read, $resource.shelf))')],
            'can() in a ban' => ['can(', $book(P::ban('can(read, $resource.shelf)'))],
            'can() in a limit' => ['can(', $book(P::limited(1, 'can(read, $resource.shelf) | $user.count'))],
            'a circle of actions' => [
                'update',
                $book(P::allow('can(update, $resource)'), P::allow('can(read, $resource)', '', 'update')),
            ],
            'a circle of resources' => ['Shelf', [[
                'Book' => [P::allow('can(read, $resource.shelf)')],
                'Shelf' => [P::allow('some($b in $resource.books, can(read, $b))')],
            ]]],
            'a circle of definitions' => ['circle', $top('define', ['a' => 'b()', 'b' => 'a()'])],
            'an unknown target' => ['Bok', $relation(['one' => 'Bok', 'by' => 'b_id'])],
            'a target with no table' => ['table', $relation(['one' => 'B', 'by' => 'b_id'], ['B' => ['key' => 'id']])],
            'within an unknown relation' => ['box', $top('resources', ['A' => ['within' => 'box']])],
            'on a resource without roles' => ['roles', $on('Book', P::role('owner'))],
            'on nothing' => ['on', $on(null, P::role('owner'))],
            'a ban in a role on a record' => ['ban', $on('Shelf', P::role('owner', ['Book' => [P::ban()]]))],
            'a ban that it inherits' => ['ban', $on('Shelf', P::role('owner', [], 'gagged'))],
        ];
    }

    /** @dataProvider slips */
    #[DataProvider('slips')]
    public function testASlipIsRefusedWithItsPlaceAndCause($mention, $arguments)
    {
        $refusal = $this->thrown(SchemaException::class, fn () => $this->load(...$arguments), $mention);
        $this->assertMatchesRegularExpression('/^<json>:1:\d+: /', $refusal->getMessage());
    }

    public function testDefinitionsThatDoubleAreRefusedForTheirSize()
    {
        $define = ['d0' => '$user.id = 1/i'];
        foreach (range(1, 50) as $level) {
            $define["d$level"] = sprintf('d%1$d() | d%1$d()', $level - 1);
        }
        $load = fn () => $this->load(['Book' => [P::allow('d50()')]], [], ['define' => $define]);
        $this->thrown(SchemaException::class, $load, 'KiB');
    }

    public function testAListBesideAnOrInSqlGetsAWarning()
    {
        $sql = 'SELECT 1 FROM loans WHERE user_id = $user.id OR user_id IN ($user.friends)';
        $this->assertStringContainsString(
            'some(',
            implode("\n", $this->load(['Book' => [P::allow($sql)]])->warnings()),
        );
    }
}
