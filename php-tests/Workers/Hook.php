<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use ArrayObject;
use Closure;
use Grant;
use Grant\Tests\Support\Policies as P;
use JsonSerializable;
use PDO;
use PDOStatement;

/** Every place where Grant runs the application's code. */
final class Hook
{
    public const PLACES = [
        'getter', '__get', 'offsetGet', '__toString', 'jsonSerialize', 'generator', 'destructor',
        'listener', 'work', 'schema', 'PDO::prepare', 'PDO::getAttribute', 'PDOStatement::execute',
    ];

    /** Grant decides by SQL on a sub-object, and calls $hook at $place on the way. True if the answer is right. */
    public static function run($place, $hook, $grant = new Grant())
    {
        $called = false;
        $at = function ($here, $value = null) use ($place, $hook, &$called) {
            if ($here === $place && !$called) {
                $called = true;
                $hook();
            }
            return $value;
        };
        $policy = P::allow('SELECT $resource.id/i = 7', 'id, next^Article');
        $grant->setSchema(self::showing(fn () => $at('schema', [
            'accesscontrol' => [P::role('member', ['Article' => [$policy]])],
        ])));
        $grant->onDecision($place === 'listener' ? fn () => $at('listener') : null);
        $items = function () use ($at) {
            yield self::record($at);
            yield $at('generator', ['id' => 8]);
            yield ['id' => self::text($at), 'other' => self::mortal($at)];
            yield self::showing(fn () => $at('jsonSerialize', ['id' => 7]));
            yield self::offsets($at);
        };
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $work = fn ($visible) => $at('work', count($visible['next']) === 4);
        return $grant->perform(P::USER, $permission, ['id' => 7, 'next' => $items()], $work, self::pdo($at)) && $called;
    }

    private static function record($at)
    {
        return new class ($at) {
            public function __construct(private $at)
            {
            }

            public function getId()
            {
                return ($this->at)('getter', 7);
            }

            public function __get($name)
            {
                return ($this->at)('__get', []);
            }
        };
    }

    private static function offsets($at)
    {
        return ['id' => 7, 'next' => new class (['id' => 7, 'at' => $at]) extends ArrayObject {
            public function offsetGet($key): mixed
            {
                return parent::offsetGet('at')('offsetGet', parent::offsetGet($key));
            }
        }];
    }

    private static function text($at)
    {
        return new class ($at) {
            public function __construct(private $at)
            {
            }

            public function __toString()
            {
                return ($this->at)('__toString', '7');
            }
        };
    }

    private static function mortal($at)
    {
        return new class ($at) {
            public function __construct(private $at)
            {
            }

            public function __destruct()
            {
                ($this->at)('destructor');
            }
        };
    }

    private static function showing($show)
    {
        return new class ($show) implements JsonSerializable {
            public $id = 7;

            public function __construct(private $show)
            {
            }

            public function jsonSerialize(): mixed
            {
                return ($this->show)();
            }
        };
    }

    private static function pdo($at)
    {
        $statement = new class extends PDOStatement {
            public Closure $at;

            public function execute($params = null): bool
            {
                return ($this->at)('PDOStatement::execute', parent::execute($params));
            }
        };
        $pdo = new class ('sqlite::memory:', options: [PDO::ATTR_STATEMENT_CLASS => [$statement::class]]) extends PDO {
            public Closure $at;

            public function prepare($query, $options = []): PDOStatement|false
            {
                $statement = parent::prepare($query, $options);
                $statement->at = $this->at;
                return ($this->at)('PDO::prepare', $statement);
            }

            public function getAttribute($attribute): mixed
            {
                return ($this->at)('PDO::getAttribute', parent::getAttribute($attribute));
            }
        };
        $pdo->at = $at;
        return $pdo;
    }
}
