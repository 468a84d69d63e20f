<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\PolicyFiles;

/**
 * From a policy file to its first decision, against only decoding the file and finding the role in it.
 *
 * @internal
 */
final class Loading
{
    /** @return array<string, Closure(): Comparison> */
    public static function cases(PolicyFiles $files): array
    {
        return [
            'First load, 4,000 policies' => static fn (): Comparison
                => self::compare($files->path(4000), self::compile(...), 1.0),
            'First load, 4,000 different conditions' => static fn (): Comparison
                => self::compare($files->path(4000, distinct: true), self::compile(...), 1.2),
            '`fromFile`, 4,000 policies, unchanged' => static fn (): Comparison
                => self::compare($files->settled(4000), self::reload(...), 0.005),
        ];
    }

    /** A description that is new each time keeps the cache from answering. */
    private static function compile(string $path): Grant
    {
        $start = '{"description":"' . hrtime(true) . '",';
        return (new Grant())->fromJson(substr_replace((string) file_get_contents($path), $start, 0, 1));
    }

    private static function reload(string $path): Grant
    {
        return (new Grant())->fromFile($path);
    }

    /** @param Closure(string): Grant $load */
    private static function compare(string $path, Closure $load, float $goal): Comparison
    {
        $article = Articles::rows(1)[0];
        return new Comparison(
            [Articles::user(), Articles::user('stranger')],
            static function (array $users) use ($load, $path, $article): bool {
                $answer = false;
                /** @var array{id: int, role: string} $user */
                foreach ($users as $user) {
                    $answer = $load($path)->can($user, 'read', 'Article', $article);
                }
                return $answer;
            },
            static function (array $users) use ($path): bool {
                $answer = false;
                /** @var array{id: int, role: string} $user */
                foreach ($users as $user) {
                    $answer = self::hasRole($path, $user['role']);
                }
                return $answer;
            },
            '`json_decode`',
            $goal,
        );
    }

    private static function hasRole(string $path, string $role): bool
    {
        /** @var array{accesscontrol: list<array{role: string}>} $schema */
        $schema = json_decode((string) file_get_contents($path), true);
        return in_array($role, array_column($schema['accesscontrol'], 'role'), true);
    }
}
