<?php

declare(strict_types=1);

namespace Grant\Tests;

use Grant\DeniedException;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

/** Paths that lead into a record: changes to them, and the warnings about them. */
final class RecordPathsTest extends TestCase
{
    private const MY_BOARD = '$resource.board.ownerId = $user.id';
    private const STORED = ['boardId' => 1, 'board' => ['ownerId' => 7],
        'options' => ['locked' => false, 'mail' => ['daily' => false], 'editors' => [7]]];

    public static function changes()
    {
        [$unlocked, $quiet] = ['$resource.options.locked = false', '$resource.options.mail.daily = false'];
        return [
            'another key' => [true, $unlocked, ['options->theme' => 'dark', 'options->mail->daily' => true]],
            'the key' => [false, $unlocked, ['options->locked' => true]],
            'the key, harmlessly' => [true, $unlocked, ['options->locked' => false]],
            'the key in capitals' => [false, $unlocked, ['options->LOCKED' => false]],
            'a key above' => [false, $quiet, ['options->mail' => ['daily' => true]]],
            'a key above, harmlessly' => [true, $quiet, ['options->mail' => ['daily' => false]]],
            'a key below' => [false, '$user.id in $resource.options.editors', ['options->editors->0' => 8]],
            'a key with a dot' => [false, $quiet, ['options->mail.daily' => true]],
            'the whole and a key' => [false, $unlocked, ['options' => ['locked' => true], 'options->theme' => 'dark']],
            'a new parent' => [false, self::MY_BOARD, ['boardId' => 2]],
            'the same parent' => [true, self::MY_BOARD, ['boardId' => '1']],
            'a new parent that is given' => [true, self::MY_BOARD, ['boardId' => 2, 'board' => ['ownerId' => 7]]],
            'a key that after tests' => [
                true,
                self::MY_BOARD,
                ['boardId' => 2],
                self::MY_BOARD . ' & $resource.boardId < 3',
            ],
        ];
    }

    /** @dataProvider changes */
    #[DataProvider('changes')]
    public function testAChangeToAnArrayBearsOnJustThePathsThatItReaches($isAllowed, $records, $changes, $after = null)
    {
        $grant = P::member([P::allow($records, array_keys($changes), 'update') + array_filter(compact('after'))]);
        $isAllowed ? $this->addToAssertionCount(1) : $this->expectException(DeniedException::class);
        $grant->authorizeChanges(P::USER, $grant->mayAccess('member', 'update', 'Article'), self::STORED, $changes);
    }

    public static function files()
    {
        $update = fn ($fields, $more = []) => $more + P::allow(self::MY_BOARD, $fields, 'update');
        return [
            ['lets `boardId` change', [$update('title, boardId')]],
            ['lets `board_id` change', [$update('*')]],
            ['lets `board_id` change', [P::allow('any', 'board_id', 'update')], ['Article' => self::MY_BOARD]],
            ['lets `boardId` change', [P::allow('any', 'boardId', 'file') + ['after' => self::MY_BOARD]]],
            [null, [$update('title')]],
            [null, [$update('*, !boardId')]],
            [null, [$update('boardId', ['after' => 'SELECT 1 FROM boards WHERE id = $resource.boardId'])]],
            [null, [P::allow(self::MY_BOARD, '*', 'read, create, delete')]],
            [null, [P::allow('$resource.options.locked = false', '*', 'update')]],
            ['`$resource.members.id` is one key', [P::allow('$user.id in $resource.members.id')]],
            ['`$resource.owner_id` is one key', [P::ban('$user.id not in $resource.owner_id')]],
            ['`$user.teamId` is one key', [P::allow()], ['Article' => '$resource.teamIds in $user.teamId']],
            ['`$resource.tags.name` is named as one value', [P::ban('$user.team not in $resource.tags.name')]],
            ['as a single value', [P::allow('$resource.state = open | $user.pick in $resource.state')]],
            ['drop the parentheses', [P::allow('$resource.teamId in ($user.teamIds)')]],
            [null, [P::allow('$resource.teamId in $user.teamIds & $user.id in $resource.team.paid')]],
            [null, [P::allow('$user.id in ($resource.ownerId, $resource.editorId)')]],
        ];
    }

    /** @dataProvider files */
    #[DataProvider('files')]
    public function testAPathThatCannotMeanWhatItSaysIsWarnedOf($warning, $policies, $require = [])
    {
        $warnings = P::load([P::role('member', ['Article' => $policies])], null, $require)->warnings();
        $this->assertCount($warning === null ? 0 : 1, $warnings, implode("\n", $warnings));
        $this->assertStringContainsString((string) $warning, implode($warnings));
    }
}
