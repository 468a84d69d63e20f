<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant\DeniedException;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class ChangesTest extends TestCase
{
    private const STORED = ['authorId' => 7, 'state' => 'draft', 'tenant' => 1, 'meta' => ['pinned' => false]];

    public static function cases()
    {
        $own = fn ($fields, $more = []) => [$more + P::allow(P::OWN, $fields)];
        $submit = $own('state', ['after' => '$resource.state in (draft, sent)']);
        return [
            'nothing' => [null, [], $own('')],
            'named fields' => [['Title', 'x'], ['title' => 1, 'Title' => 1, 'x' => 1], $own('title')],
            'an exclusion in disguise' => [['IS_ADMIN'], ['a' => 1, 'IS_ADMIN' => 1], $own('*, !isAdmin')],
            'odd keys under *' => [
                ['u.role', 'a->b', 'rôle', 'a ', ''],
                array_fill_keys(['u.role', 'a->b', 'rôle', 'a ', ''], 1),
                $own('*'),
            ],
            'rows in place of a row' => [['0'], [['role' => 'x']], $own('*, !role')],
            'a ^ field' => [['author'], ['author' => []], $own('*, author^User')],
            'giving away' => [[], ['AUTHOR_ID' => 8, 'x' => 1], $own('AUTHOR_ID')],
            'giving away to nobody' => [[], ['authorId' => null], $own('*')],
            'two spellings' => [[], ['authorId' => 7, 'AuthorId' => 8], $own('*')],
            'two spellings, the other way' => [[], ['AuthorId' => 8, 'authorId' => 7], $own('*')],
            'keeping' => [null, ['authorId' => '7'], $own('*')],
            'taking' => [[], ['authorId' => 8], [P::allow('$resource.authorId = 8')]],
            'leaving the tenant' => [[], ['tenant' => 2], $own('*', ['after' => 'any'])],
            'after holds' => [null, ['state' => 'sent'], $submit],
            'after fails, and no later policy is tried' => [[], ['state' => 'live'], [...$submit, P::allow()]],
            'a path into a changed value' => [
                [],
                ['meta' => ['pinned' => true]],
                [P::allow('$resource.meta.pinned = false')],
            ],
            'a named path' => [
                [],
                ['meta->pinned' => true],
                [P::allow('$resource.meta.pinned = false', 'meta->pinned')],
            ],
            'roles unite' => [null, ['a' => 1, 'b' => 1], $own('a'), $own('b')],
            'a role whose after fails lends no field' => [['state'], ['state' => 'live'], $submit, $own('b')],
            'a ban in another role' => [[], [], $own('*'), [P::ban()]],
        ];
    }

    /** @dataProvider cases */
    #[DataProvider('cases')]
    public function testChangesAreAllowedOrTheirForbiddenFieldsNamed($forbidden, $changes, ...$policiesByRole)
    {
        $roles = array_map(fn ($n) => P::role("r$n", ['Article' => $policiesByRole[$n]]), array_keys($policiesByRole));
        $grant = P::load($roles, null, ['*' => '$resource.tenant = 1']);
        $user = ['id' => 7, 'roles' => array_column($roles, 'role')];
        try {
            $grant->authorizeChanges(
                $user,
                $grant->mayAccess($user['roles'], 'read', 'Article'),
                self::STORED,
                $changes,
            );
            $this->assertNull($forbidden);
        } catch (DeniedException $denied) {
            $this->assertSame($forbidden, $denied->fields);
            $this->assertStringStartsWith('denied: ', $denied->getMessage());
        }
    }
}
