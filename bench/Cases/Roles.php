<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Loops;
use Grant\Bench\PolicyFiles;

/**
 * can() where the role is not one and the same string on every call.
 *
 * @internal
 */
final class Roles
{
    /** @return array<string, Closure(): Comparison> */
    public static function cases(PolicyFiles $files): array
    {
        return [
            '`can`, a user with three roles' => self::severalRoles(...),
            '`can`, a user with 100 roles' => self::manyRoles(...),
            '`can`, 1,000 users in 40 roles' => static fn (): Comparison => self::manyUsers($files),
        ];
    }

    private static function severalRoles(): Comparison
    {
        $grant = Articles::grant()
            ->addRole(['role' => 'translator', 'grant' => [Articles::readable('$resource.language = fr')]])
            ->addRole(['role' => 'curator', 'grant' => [Articles::readable('$resource.likes > 450/i')]]);
        $user = ['id' => Articles::OWNER, 'roles' => explode(' ', 'translator curator author')];
        $byHand = static function (array $records) use ($user): bool {
            $answer = false;
            /** @var array<string, mixed> $record */
            foreach ($records as $record) {
                $answer = namespace\inAnyRole($user, 'read', 'Article', $record);
            }
            return $answer;
        };
        return new Comparison(Articles::rows(), Loops::can($grant, $user), $byHand, goal: 1.0, jitGoal: INF);
    }

    /** Only the last role has a policy for articles. */
    private static function manyRoles(): Comparison
    {
        $grant = Articles::grant();
        $roles = array_map(static fn (int $number): string => "keeper$number", range(1, 99));
        foreach ($roles as $number => $role) {
            $grant->addRole(['role' => $role, 'grant' => [Articles::readable('any', 'id', "Kind$number")]]);
        }
        $user = ['id' => Articles::OWNER, 'roles' => explode(' ', implode(' ', $roles) . ' author')];
        $byHand = static function (array $records) use ($user): bool {
            $answer = false;
            /** @var array<string, mixed> $record */
            foreach ($records as $record) {
                $answer = namespace\asAuthor($user, 'read', 'Article', $record);
            }
            return $answer;
        };
        return new Comparison(Articles::rows(), Loops::can($grant, $user), $byHand, goal: 1.0, jitGoal: INF);
    }

    private static function manyUsers(PolicyFiles $files): Comparison
    {
        $grant = (new Grant())->fromFile($files->path(4000));
        $roles = PolicyFiles::roles(4000);
        $readers = array_flip($roles);
        $article = Articles::rows(1)[0];
        $user = static fn (int $id): array => Articles::user($roles[$id * 7 % count($roles)], $id);
        return new Comparison(
            array_map($user, range(1, 1000)),
            static function (array $users) use ($grant, $article): bool {
                $answer = false;
                /** @var array{id: int, role: string} $user */
                foreach ($users as $user) {
                    $answer = $grant->can($user, 'read', 'Article', $article);
                }
                return $answer;
            },
            static function (array $users) use ($readers, $article): bool {
                $answer = false;
                /** @var array{id: int, role: string} $user */
                foreach ($users as $user) {
                    $answer = namespace\asReader($readers, $user, 'read', 'Article', $article);
                }
                return $answer;
            },
        );
    }
}

/**
 * @param array{id: int, roles: list<string>} $user
 * @param array<string, mixed> $article
 */
function inAnyRole(array $user, string $action, string $kind, array $article): bool
{
    foreach ($kind === 'Article' && $action === 'read' ? $user['roles'] : [] as $role) {
        $granted = match ($role) {
            'translator' => $article['language'] === 'fr',
            'curator' => (int) $article['likes'] > 450,
            'author' => $article['authorId'] === $user['id'],
            default => false,
        };
        if ($granted) {
            return true;
        }
    }
    return false;
}

/**
 * @param array{id: int, roles: list<string>} $user
 * @param array<string, mixed> $article
 */
function asAuthor(array $user, string $action, string $kind, array $article): bool
{
    foreach ($user['roles'] as $role) {
        if ($role === 'author' && $action === 'read' && $kind === 'Article' && $article['authorId'] === $user['id']) {
            return true;
        }
    }
    return false;
}

/**
 * @param array<string, int> $readers
 * @param array{id: int, role: string} $user
 * @param array<string, mixed> $article
 */
function asReader(array $readers, array $user, string $action, string $kind, array $article): bool
{
    return $kind === 'Article' && $action === 'read' && isset($readers[$user['role']])
        && $article['authorId'] === $user['id'];
}
