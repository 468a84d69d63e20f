<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\ORM\Tools\Pagination\Paginator;
use Grant\InputException;
use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;
use Tracker\Shop\{Sale, Store};

final class UidKeysTest extends ShopCase
{
    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testGrantsBansAndQuotasFindTheirRows($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        $cases = [
            '$resource.clerk.id = $user.id' => [1, 3],
            '$resource.store.id = $user.store.id' => [1, 2],
            'SELECT 1 FROM barred WHERE store_id = $resource.store.id AND clerk_id = $user.id' => [3, 4],
            '$resource.extras.gift.wrapped = true' => [4],
            'rush in $resource.extras.tags' => [4],
        ];
        $declared = ['some($c in $resource.store.barred, $c.id = $user.id)' => [3, 4]];
        $quota = P::limited(2, 'SELECT count(*) FROM sales WHERE clerk_id = $user.id', action: 'create');
        foreach ([[], ['resources' => $this->installed()]] as $more) {
            foreach ($cases + ($more ? $declared : []) as $records => $ids) {
                $this->grant(['Sale' => [self::allow($records)]], $more);
                $this->assertGrants($ids);
                $this->grant(['Sale' => [self::ban($records), self::allow('any')]], $more);
                $this->assertGrants(array_values(array_diff(range(1, 4), $ids)));
            }
            $this->grant(['Sale' => [$quota]], $more);
            $this->assertFalse($this->isGranted('create', Sale::class));
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testAKeyGivenAsTextLiftsNoBan($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        [$sale, $store] = [self::key(Sale::class, 2), self::key(Store::class, 2)];
        $cases = ["\$resource.id = '$sale'" => [1, 3, 4], "\$resource.store.id = '$store'" => [1, 2]];
        foreach ([[], ['resources' => $this->installed()]] as $more) {
            foreach ($cases as $records => $ids) {
                $this->grant(['Sale' => [self::ban($records), self::allow('any')]], $more);
                $this->assertGrants($ids);
            }
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARoleOnARecordDecidesPagesAndMoves($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        $resources = array_merge_recursive($this->installed(), [
            'Store' => ['roles' => 'SELECT store_id, job FROM clerks WHERE id = $user.id'],
            'Sale' => ['within' => 'store'],
        ]);
        $policies = [self::allow('any', 'number'), self::allow('any', 'store', 'update')];
        $roles = [P::role('ROLE_USER'), ['on' => 'Store'] + P::role('junior', ['Sale' => $policies])];
        $this->get('instance')->setSchema(['resources' => $resources, 'accesscontrol' => $roles]);
        $this->assertGrants([1, 2]);

        $page = new Paginator($this->get('authorizer')->restrict($this->query(Sale::class))->setFirstResult(1));
        $this->assertSame([2, [['number' => 2]]], [count($page), $this->get('output')->normalize($page)]);
        foreach ([1 => true, 2 => false] as $number => $isAllowed) {
            foreach ([$this->find(Store::class, $number), self::key(Store::class, $number)] as $store) {
                $this->assertSame($isAllowed, $this->mayChange($this->find(Sale::class, 1), compact('store')));
            }
        }
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testARelationLeadsIntoAColumnOfJson($isOnServer)
    {
        $this->boot(self::policy([]), isOnServer: $isOnServer);
        $resources = $this->installed();
        $resources['Store']['relations']['sales'] = ['many' => 'Sale', 'by' => 'store'];
        $wraps = 'some($s in $resource.sales, $s.extras.gift.wrapped = true)';
        $this->grant(['Store' => [self::allow($wraps)]], compact('resources'));
        $this->assertGrants([2], Store::class);
        $this->assertSame(0, $this->console('grant:check', ['--strict' => true])[0]);
    }

    public function testAListRefusesToCompareEntitiesThoughAVoteGoesByTheirKeys()
    {
        $this->boot(self::policy(['Sale' => [self::allow('$resource.store = $user.store')]]));
        $this->assertTrue($this->isGranted('read', $this->find(Sale::class, 2)));
        $this->assertFalse($this->isGranted('read', $this->find(Sale::class, 3)));
        $list = fn () => $this->get('authorizer')->restrict($this->query(Sale::class));
        $this->thrown(InputException::class, $list, '`$user.store` holds an entity');
    }
}
