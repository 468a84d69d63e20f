<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Board, Card, Member, Remark, SecretCard, Team};
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Model;
use PHPUnit\Framework\Attributes\DataProvider;

final class LaravelRelationsTest extends BoardsCase
{
    private function shown($models)
    {
        return json_decode(json_encode((new Authorizer())->accessAll($this->me, 'view', $models)), true);
    }

    public static function conditions()
    {
        return [['$resource.board.team.name = $user.team.name'], ['$resource.team_name = $user.team.name']];
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testWhatAConditionLoadsIsInNoOutput($condition)
    {
        $this->policy(['Card' => [P::allow($condition)]]);
        foreach (self::hasAutomaticEagerLoading() ? [false, true] : [false] as $isAutomatic) {
            if ($isAutomatic) {
                Model::automaticallyEagerLoadRelationships();
                Model::preventLazyLoading();
            }
            foreach ([[], ['board']] as $loaded) {
                [$cards, $members] = [Card::with($loaded)->get(), Member::all()];
                [$before, $this->me] = [json_encode([$cards, $members]), $members[0]];
                $this->assertSame([true, false], [$this->can('read', $cards[0]), $this->can('read', $cards[3])]);
                $this->assertSame($cards->take(3)->toArray(), $this->shown($cards));
                $this->assertSame($before, json_encode([$cards, $members]));
            }
        }
    }

    public function testAListLoadsTheUsersRelationOnce()
    {
        $this->policy(['Card' => [P::allow('$user.team.name = Red')]]);
        $cards = Card::all();
        $this->assertSame(1, $this->queries(fn () => $this->assertCount(4, $this->shown($cards))));
    }

    public function testAutomaticEagerLoadingStillServesAListAndTheApplication()
    {
        if (!self::hasAutomaticEagerLoading()) {
            $this->markTestSkipped('this Laravel has no automatic eager loading');
        }
        Model::automaticallyEagerLoadRelationships();
        $this->policy(['Card' => [P::allow(self::MY_BOARD)]]);
        $cards = Card::all();
        $this->assertSame(1, $this->queries(fn () => $this->assertCount(3, $this->shown($cards))));
        $this->assertTrue($this->can('read', $cards[0]));
        $this->assertSame(1, $this->queries(fn () => $cards->map(fn ($card) => $card->board)));
    }

    private function remarks()
    {
        foreach ([Card::class, Board::class, Team::class, SecretCard::class] as $id => $class) {
            Remark::firstOrCreate(['id' => $id + 1, 'subject_type' => $class, 'subject_id' => 1]);
        }
        return array_map(fn ($remark) => $remark['subject'] ?? null, $this->shown(Remark::with('subject')->get()));
    }

    public function testAPolymorphicSubObjectIsShownOnlyAsWhatItIs()
    {
        $policies = ['Card' => [P::allow('any', 'title, name')], 'Board' => [P::allow('any', 'id')]];
        $rye = ['title' => 'Rye'];
        $this->policy($policies + ['Remark' => [P::allow('any', 'subject^Card')]]);
        $this->assertSame([$rye, null, null, $rye], $this->remarks());
        $this->policy($policies + ['Remark' => [P::allow('any', 'subject^Card, subject^Board')]]);
        $this->assertSame([$rye, ['id' => 1], null, $rye], $this->remarks());
        config(['grant.resources' => [Team::class => 'Card', Board::class => null]]);
        $this->assertSame([$rye, null, ['name' => 'Red'], $rye], $this->remarks());
    }

    public function testASubclassThatTheFileNamesIsDecidedAsItselfInsideAnother()
    {
        $remark = ['Remark' => [P::allow('any', 'subject^Card')]];
        $this->policy($remark + ['Card' => [P::allow('any', 'title')], 'SecretCard' => [P::ban()]]);
        $this->assertSame([['title' => 'Rye'], null, null, null], $this->remarks());
        $this->policy($remark + ['Card' => [P::ban()], 'SecretCard' => [P::allow()]]);
        $this->assertSame([null, null, null, null], $this->remarks());
    }

    public function testAResourceMayStillBeAViewOfAClass()
    {
        $this->policy([
            'Card' => [P::allow('any', 'board^BoardName')],
            'Board' => [P::allow()],
            'BoardName' => [P::allow('any', 'name')],
        ]);
        $this->assertSame([['board' => ['name' => 'Plans']]], $this->shown([Card::with('board')->find(1)]));
    }

    public function testAPlainObjectOfAnotherClassIsLeftOut()
    {
        $this->policy(['Remark' => [P::allow('any', 'about^Card')], 'Card' => [P::allow('any', 'id')]]);
        config(['grant.resources' => ['stdClass' => 'Remark']]);
        $remark = (object) ['about' => [Board::find(3), Card::find(2)]];
        $this->assertSame('[{"about":[{"id":2}]}]', json_encode($this->shown([$remark])));
    }
}
