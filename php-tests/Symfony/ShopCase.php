<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\DBAL\Types\Type;
use Symfony\Bridge\Doctrine\Types\{UlidType, UuidType};
use Symfony\Component\Security\Core\Authentication\Token\UsernamePasswordToken;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;
use Symfony\Component\Uid\{Ulid, Uuid};
use Tracker\Shop\{Clerk, Sale, Store};

require_once __DIR__ . '/app/services.php';
require_once 'Symfony/Component/Uid/autoload.php';
require_once __DIR__ . '/app/Shop/entities.php';

/**
 * Entities whose keys are 16 bytes. Two clerks are called Kim and work at two stores called Main, and store 2 bars
 * clerk 1. Clerk 1 made the odd sales and clerk 2 the even ones; sales 1 and 2 are of store 1, and 3 and 4 of store 2.
 * Sale 3 is locked and void, and 4 is a gift.
 */
abstract class ShopCase extends TrackerCase
{
    protected const MAPPED = 'Shop';

    public static function setUpBeforeClass(): void
    {
        foreach (['uuid' => UuidType::class, 'ulid' => UlidType::class] as $name => $class) {
            Type::hasType($name) || Type::addType($name, $class);
        }
    }

    /** Its bytes are no valid text. */
    protected static function key($class, $number)
    {
        $text = sprintf('00ff8027-5c00-4%03x-80ff-%012d', strlen($class) + ord($class[-2]), $number);
        return $class === Store::class ? Ulid::fromString($text) : Uuid::fromString($text);
    }

    protected static function ids($records)
    {
        return array_map(fn ($it) => (int) substr(($it->id ?? $it->getId())->toRfc4122(), -3), [...$records]);
    }

    protected function find($class, $number)
    {
        return $this->entities->find($class, self::key($class, $number));
    }

    protected function logIn($id, ...$roles)
    {
        $token = new UsernamePasswordToken($this->find(Clerk::class, $id), 'main', $roles ?: ['ROLE_USER']);
        $this->get('tokens')->setToken($token);
        return $token;
    }

    protected function assertGrants($ids, $class = Sale::class, $attribute = 'read')
    {
        $listed = $this->get('authorizer')->restrict($this->query($class), $attribute)->getQuery()->getResult();
        $this->assertSame($ids, self::ids($listed), 'the list');
        $all = $this->query($class)->getQuery()->getResult();
        $this->assertSame($ids, self::ids(array_filter($all, fn ($it) => $this->isGranted($attribute, $it))), 'votes');
        $abilities = array_column($this->get('authorizer')->abilities($all, [$attribute]), $attribute);
        $this->assertSame($ids, self::ids(array_intersect_key($all, array_filter($abilities))), 'abilities');
    }

    /** The `resources` that `grant:install` writes. */
    protected function installed()
    {
        $this->console('grant:install');
        return json_decode(file_get_contents(self::path('config/policy.json')), true)['resources'];
    }

    protected function grant($grants, $more = [])
    {
        $this->get('instance')->setSchema(self::policy($grants, $more));
    }

    protected function mayChange($entity, $changes = null)
    {
        try {
            $this->get('authorizer')->authorizeChanges('edit', $entity, $changes);
            return true;
        } catch (AccessDeniedException) {
            return false;
        }
    }

    protected function fill()
    {
        $stores = array_map(fn ($number) => new Store(self::key(Store::class, $number), 'Main'), [1 => 1, 2]);
        $clerks = array_map(fn ($at) => new Clerk(self::key(Clerk::class, $at), 'Kim', $stores[$at]), [1 => 1, 2]);
        $stores[2]->barred->add($clerks[1]);
        $sales = array_map(fn ($number) => new Sale(
            self::key(Sale::class, $number),
            $number,
            $clerks[2 - $number % 2],
            $stores[intdiv($number + 1, 2)],
        ), [1 => 1, 2, 3, 4]);
        [$sales[3]->locked, $sales[3]->voidedAt] = [true, new \DateTime('2020-01-01')];
        $sales[4]->extras = ['gift' => ['wrapped' => true], 'tags' => ['rush']];
        array_map($this->entities->persist(...), [...$stores, ...$clerks, ...$sales]);
        $this->entities->flush();
        $this->entities->clear();
    }
}
