<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use ArrayObject;
use Grant;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;

/** The main paths, each as a function of a counter, so that no two calls bring the same strings. */
final class Calls
{
    public static function cheap()
    {
        $policies = [P::allow(P::OWN, '*, !secret, next^Article', 'read, update'), P::limited(1, '$user.n')];
        $json = json_encode(['accesscontrol' => [P::role('member', ['Article' => $policies])]]);
        $grant = (new Grant())->fromJson($json);
        $read = $grant->mayAccess('member', 'read', 'Article');
        $row = fn ($i) => ['authorId' => 7, "key$i" => "value$i", 'secret' => 1];
        $object = fn ($i) => new class ("id$i") {
            public function __construct(private $id, public $authorId = 7)
            {
            }

            public function getId()
            {
                return $this->id;
            }
        };
        $failing = new class {
            public function __get($name)
            {
                throw new Grant\InputException();
            }
        };
        return [
            'can' => fn ($i) => $grant->can(P::USER, 'read', 'Article', $row($i)),
            'canSome' => fn ($i) => $grant->canSome(new Grant\Actor($row($i), 'member'), 'read', 'Article'),
            'ever new names' => fn ($i) => $grant->can(['role' => "r$i"], "a$i", "R$i"),
            'access' => fn ($i) => $grant->access(P::USER, $read, ['next' => [(object) $row($i)]] + $row($i)),
            'accessAll' => fn ($i) => $grant->accessAll(P::USER, $read, new ArrayObject(["k$i" => $object($i)])),
            'mayAccess and filter' => fn ($i) => $grant->mayAccess('member', 'read', 'Article')->filter(P::USER, []),
            'withContext' => fn ($i) => $grant->withContext($row($i))->can(P::USER, 'read', 'Article'),
            'fromJson' => fn () => (new Grant())->fromJson($json),
            'authorizeChanges' => fn ($i) => $grant->authorizeChanges(P::USER, $read, $row($i), ["k$i" => 1]),
            'InputException' => self::failing(fn ($i) => $grant->can($row($i), 'read', 'Article')),
            "a getter's exception" => self::failing(fn () => $grant->access(P::USER, $read, $failing)),
            'DeniedException' => self::failing(fn ($i) => $grant->authorizeChanges(P::USER, $read, [], $row($i))),
        ];
    }

    public static function costly()
    {
        $grant = P::member([P::allow(P::OWN)]);
        $heard = (clone $grant)->onDecision(fn ($decision) => $decision->message);
        return [
            'explain' => fn ($i) => (string) $grant->explain(P::USER, 'read', 'Article', ['authorId' => "a$i"]),
            'a listener' => fn ($i) => $heard->can(P::USER, 'read', 'Article', ['authorId' => $i]),
            'checkPolicy' => fn ($i) => $grant->checkPolicy(P::USER, P::allow("\$resource.f$i = 1"), new ArrayObject()),
            'ever new schemas' => fn ($i) => P::member([P::allow("\$user.id = $i")])->addRole(P::role("r$i")),
            'SchemaException' => self::failing(fn ($i) => $grant->fromJson("{\"key$i\": 1}")),
        ];
    }

    public static function querying()
    {
        Server::reset('CREATE TABLE notes (id INT PRIMARY KEY)', 'INSERT INTO notes VALUES (1)');
        $calls = [];
        $connections = ['PDO' => Server::pdo(), 'mysqli' => Server::mysqli(), 'own' => Server::own()];
        foreach ($connections as $name => $connection) {
            // A connection's read buffer becomes resident only as answers pass through it.
            array_map(fn () => P::truth("SELECT REPEAT('x', 100000)", [], [], $connection), range(1, 100));
            $exists = P::member([P::allow('SELECT EXISTS(SELECT 1 FROM notes WHERE id = $resource.id)')], $connection);
            $grant = P::member([P::limited(5, 'SELECT count(*) FROM notes n WHERE n.id = $resource.id')], $connection);
            $lists = P::member([P::allow('SELECT * FROM notes n WHERE n.id = $resource.id')], $connection);
            $broken = P::member([P::allow('SELECT * FROM absent')], $connection);
            [$read, $list] = array_map(fn ($one) => $one->mayAccess('member', 'read', 'Article'), [$grant, $lists]);
            $calls += [
                "can on $name" => fn ($i) => $exists->can(P::USER, 'read', 'Article', ['id' => $i]),
                "accessAll on $name" => fn ($i) => $lists->accessAll(P::USER, $list, [['id' => $i], ['id' => 1]]),
                "where on $name" => fn ($i) => $lists->where(P::USER, $list, 'notes', "a$i"),
                "perform on $name" => fn ($i) => $grant->perform(P::USER, $read, ['id' => $i], 'count'),
                "DatabaseException on $name" => self::failing(fn () => $broken->can(P::USER, 'read', 'Article')),
            ];
        }
        return $calls;
    }

    /** The bytes by which PHP's memory and the resident set grow over $count calls, after bounded caches are full. */
    public static function growth($call, $count)
    {
        $run = function ($from, $to) use ($call) {
            while ($from < $to) {
                $call($from++);
            }
            gc_collect_cycles();
            preg_match('/RssAnon:\s*(\d+)/', file_get_contents('/proc/self/status'), $found);
            return [memory_get_usage(), $found[1] * 1024];
        };
        $warm = min(10_000, $count);
        [$before, $after] = [$run(0, $warm), $run($warm, $warm + $count)];
        return ['php' => $after[0] - $before[0], 'resident' => $after[1] - $before[1]];
    }

    private static function failing($call)
    {
        return function ($i) use ($call) {
            try {
                $call($i);
            } catch (Grant\Exception) {
                return;
            }
            throw new \LogicException('the call did not fail');
        };
    }
}
