<?php

declare(strict_types=1);

namespace Grant\Bench;

use Closure;
use Grant\Bench\Models\ArticleEntity;
use Grant\Bench\Models\ArticleModel;
use Grant\Bench\Models\OwnershipVoter;
use Grant\Bench\Models\SymfonyUser;
use Illuminate\Auth\Access\Gate;
use Illuminate\Container\Container;
use stdClass;
use Symfony\Component\Security\Core\Authentication\Token\UsernamePasswordToken;
use Symfony\Component\Security\Core\Authorization\AccessDecisionManager;

/**
 * The ownership check in each framework at its lightest: one voter, one ability, and no application around them.
 *
 * @internal
 */
final class Rivals
{
    /** @return array<string, Closure(list<mixed>): bool> */
    public static function sides(): array
    {
        return [Result::SYMFONY => self::symfony(), Result::LARAVEL => self::laravel()];
    }

    /** @return Closure(list<mixed>): bool */
    public static function symfony(): Closure
    {
        require_once 'Symfony/Component/Security/Core/autoload.php';
        $user = new SymfonyUser(...Articles::user());
        $token = new UsernamePasswordToken($user, 'main', $user->getRoles());
        $manager = new AccessDecisionManager([new OwnershipVoter()]);
        return static function (array $records) use ($manager, $token): bool {
            $answer = false;
            foreach ($records as $record) {
                $answer = $manager->decide($token, ['read'], $record);
            }
            return $answer;
        };
    }

    /** @return Closure(list<mixed>): bool */
    public static function laravel(): Closure
    {
        require_once 'Illuminate/Auth/autoload.php';
        require_once 'Illuminate/Container/autoload.php';
        $user = (object) Articles::user();
        $gate = new Gate(new Container(), static fn (): object => $user);
        // Otherwise each check on an object would first ask the autoloader for a policy class.
        $gate->guessPolicyNamesUsing(static fn (): array => []);
        $gate->define('read', static function (stdClass $user, mixed $record): bool {
            return $user->role === 'author' && self::authorOf($record) === $user->id;
        });
        return static function (array $records) use ($gate): bool {
            $answer = false;
            foreach ($records as $record) {
                $answer = $gate->allows('read', [$record]);
            }
            return $answer;
        };
    }

    public static function authorOf(mixed $record): mixed
    {
        return match (true) {
            \is_array($record) => $record['authorId'] ?? null,
            $record instanceof ArticleEntity => $record->getAuthorId(),
            $record instanceof stdClass, $record instanceof ArticleModel => $record->authorId,
            default => null,
        };
    }
}
