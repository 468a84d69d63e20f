<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Tracker\Shop\{Clerk, Sale, Store};

/** An entity is judged by what its row holds or would hold, whatever a form or a query has made of it. */
final class StoredValuesTest extends ShopCase
{
    private function afresh($class, $number)
    {
        $this->entities->clear();
        $this->logIn(1);
        return $this->find($class, $number);
    }

    public function testInputOnTheUserOrOnWhatItLeadsToLendsItNothing()
    {
        $this->boot(self::policy([
            'Clerk' => [self::allow('$user.isOwner = true', '*', 'read, update')],
            'Store' => [self::allow('$user.store.name = Head', '*', 'read, update')],
        ]));
        [$user, $store] = [$this->find(Clerk::class, 1), $this->find(Store::class, 1)];
        [$user->isOwner, $store->name] = [true, 'Head'];
        foreach ([false, true] as $isFlushed) {
            foreach ([$user, $store] as $record) {
                $this->assertSame($isFlushed, $this->isGranted('edit', $record));
                $this->assertSame($isFlushed, $this->mayChange($record));
                $this->assertSame($isFlushed, $this->get('authorizer')->explain('edit', $record)->allowed);
                $this->assertSame([['edit' => $isFlushed]], $this->get('authorizer')->abilities([$record], ['edit']));
            }
            $shown = array_map(array_keys(...), $this->get('output')->normalize([$store]));
            $this->assertEqualsCanonicalizing($isFlushed ? [['barred', 'id', 'name']] : [], $shown);
            $this->entities->flush();
        }
    }

    public function testAUserCannotMoveItselfToWhereItThenBelongs()
    {
        $own = self::allow('$resource.id = $user.id', '*', 'update');
        $this->boot(self::policy(['Clerk' => [['after' => '$resource.store.id = $user.store.id'] + $own]]));
        $user = $this->find(Clerk::class, 1);
        $user->name = 'Kay';
        $this->assertTrue($this->mayChange($user));
        $user->store = $this->find(Store::class, 2);
        $this->assertFalse($this->mayChange($user));
    }

    public function testAValueThatItsColumnWouldAlterIsUnknown()
    {
        $this->boot(self::policy([]), isOnServer: true);
        $cases = [
            [true, '$resource.state != paid', 'state', 'held'],
            [false, '$resource.state != paid', 'state', 'paid '],
            [false, '$resource.state != paid', 'state', 'paidx'],
            [true, '$resource.total < 100/f', 'total', '99.5'],
            [false, '$resource.total < 100/f', 'total', '99.999'],
            [false, '$resource.number != 2/i', 'number', '1.6'],
            [true, '$resource.number != 2/i', 'total', '99.999'],
        ];
        foreach ([[], ['resources' => $this->installed()]] as $more) {
            foreach ($cases as [$expected, $records, $field, $value]) {
                $this->grant(['Sale' => [self::allow($records, '*', 'update, create')]], $more);
                $sale = $this->afresh(Sale::class, 1);
                $answers = ['passed' => $this->mayChange($sale, [$field => $value])];
                $sale->$field = $value;
                $answers += ['set' => $this->mayChange($sale), 'vote' => $this->isGranted('edit', $sale)];
                foreach (['keyless' => null, 'new' => self::key(Sale::class, 9)] as $kind => $key) {
                    $draft = new Sale($key, 9, null, null);
                    $draft->$field = $value;
                    $answers[$kind] = $this->isGranted('create', $draft);
                }
                $this->assertSame(array_fill_keys(array_keys($answers), $expected), $answers, "$field: $value");
            }
        }
    }

    public function testWhatASetterWorksOutIsUnknownUntilItIsSet()
    {
        $this->boot(self::policy([]));
        $cases = [
            [false, Clerk::class, '$resource.title != boss', ['title' => 'BOSS']],
            [true, Clerk::class, '$resource.name = Kim', ['title' => 'BOSS']],
            [false, Clerk::class, '$resource.isOwner = false', ['isOwner' => 'false']],
            [true, Clerk::class, '$resource.isOwner = false', ['isOwner' => '0']],
            [true, Sale::class, '$resource.total < 100/f', ['total' => '50']],
            [false, Sale::class, '$resource.total < 100/f', ['cents' => 50000]],
            [true, Sale::class, '$resource.state != paid', ['state' => 'sent']],
            [false, Sale::class, '$resource.locked = false', ['state' => 'sent']],
            [false, Sale::class, '$resource.editable = true', ['state' => 'sent']],
            [true, Sale::class, '$resource.label = \'Sale 2\'', ['state' => 'sent']],
        ];
        foreach ($cases as [$expected, $class, $records, $changes]) {
            $this->grant(array_fill_keys(['Clerk', 'Sale'], [self::allow($records, '*', 'update')]));
            $this->entities->clear();
            foreach (['getReference', 'find'] as $fetch) {
                $entity = $this->entities->$fetch($class, self::key($class, 2));
                $this->assertSame($expected, $this->mayChange($entity, $changes), "$records: " . json_encode($changes));
            }
        }
        $this->grant(['Clerk' => [self::allow('$resource.title != boss', '*', 'update')]]);
        foreach (['BOSS' => false, 'SENIOR' => true] as $title => $expected) {
            ($clerk = $this->afresh(Clerk::class, 2))->setTitle($title);
            $this->assertSame($expected, $this->mayChange($clerk));
        }
    }

    public function testAFieldThatAQueryLeftOutIsNotItsDefault()
    {
        $this->boot(self::policy([]));
        $cases = [
            '$resource.locked = false' => false,
            '$resource.voidedAt = null' => false,
            '$resource.editable = true' => false,
            '$resource.number = 3/i' => true,
            '$resource.label = \'Sale 3\'' => true,
        ];
        foreach ($cases as $records => $expected) {
            $this->grant(['Sale' => [self::allow($records)]]);
            $this->entities->clear();
            $query = $this->query(Sale::class)->select('PARTIAL t.{id, number}')->where('t.number = 3')->getQuery();
            $this->assertSame($expected, $this->isGranted('read', $query->getSingleResult()), $records);
        }
    }

    public function testADeclaredCollectionIsWholeAfterAFilteredFetchJoin()
    {
        $this->boot(self::policy([]));
        $barred = self::ban('some($clerk in $resource.barred, $clerk.id = $user.id)');
        $this->grant(['Store' => [$barred, self::allow('any')]], ['resources' => $this->installed()]);
        $stores = $this->query(Store::class)->addSelect('b')->leftJoin('t.barred', 'b', 'WITH', "b.name = 'Kay'")
            ->getQuery()->getResult();
        $this->assertCount(0, $stores[1]->barred);
        $this->assertSame([true, false], array_map(fn ($store) => $this->isGranted('read', $store), $stores));
    }

    public function testTheCheckWarnsOfWhatCanChangeWithNoTrace()
    {
        $this->boot(self::policy([]));
        $grants = [
            'Store' => [self::ban('some($clerk in $resource.barred, $clerk.id = $user.id)')],
            'Sale' => [self::allow('$resource.voidedAt > $now')],
        ];
        $resources = $this->installed();
        self::deploy(self::policy($grants));
        [, $output] = $this->console('grant:check');
        $this->assertStringContainsString('reads `barred`, and would take what a filtered fetch join', $output);
        $this->assertMatchesRegularExpression('/reads `voidedAt`, [^;]*; map it as `datetime_immutable`/', $output);
        self::deploy(self::policy(['Sale' => [self::allow('any')]] + $grants, compact('resources')));
        $this->assertStringNotContainsString('would take', $this->console('grant:check')[1]);
    }

    public function testAnEntityThatWasJustInsertedOrUpdatedIsWhole()
    {
        $this->boot(self::policy(['Sale' => [self::allow('$resource.version > 0/i & $resource.editable = true')]]));
        $this->entities->persist($sale = new Sale(self::key(Sale::class, 9), 9, null, null));
        foreach ([10, 11] as $sale->number) {
            $this->entities->flush();
            $this->assertTrue($this->isGranted('read', $sale));
        }
    }
}
