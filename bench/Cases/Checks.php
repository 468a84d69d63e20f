<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Loops;
use Grant\Bench\Models\ArticleEntity;
use Grant\Bench\Models\ArticleModel;
use Grant\Bench\PolicyFiles;
use Grant\Bench\Rivals;
use stdClass;

/**
 * can(), against functions that take the same four arguments.
 *
 * The hand-written sides, here and in the other cases, are functions in the caller's file, called by their full names:
 * that is PHP's cheapest call, and a method would flatter Grant.
 *
 * @internal
 */
final class Checks
{
    /** @return array<string, Closure(): Comparison> */
    public static function cases(PolicyFiles $files): array
    {
        $user = Articles::user();
        $can = Loops::can(Articles::grant(), $user);
        $ownership = static fn (array $records, Closure $byHand, float $goal, float $jitGoal = INF): Comparison
            => new Comparison($records, $can, $byHand, goal: $goal, rivals: Rivals::sides(), jitGoal: $jitGoal);
        $onObject = static function (array $records) use ($user): bool {
            $answer = false;
            /** @var stdClass|ArticleModel $record */
            foreach ($records as $record) {
                $answer = namespace\onObject($user, 'read', 'Article', $record);
            }
            return $answer;
        };
        $onGetters = static function (array $records) use ($user): bool {
            $answer = false;
            /** @var ArticleEntity $record */
            foreach ($records as $record) {
                $answer = namespace\onGetters($user, 'read', 'Article', $record);
            }
            return $answer;
        };
        return [
            '`can`, array' => static fn (): Comparison
                => $ownership(Articles::rows(), self::byHand($user), 0.85, 1.3),
            '`can`, stdClass' => static fn (): Comparison => $ownership(Articles::objects(), $onObject, 1.0),
            '`can`, entity with getters' => static fn (): Comparison
                => $ownership(Articles::entities(), $onGetters, 1.0),
            '`can`, Eloquent model' => static fn (): Comparison => $ownership(Articles::models(), $onObject, 0.4),
            '`can`, among 40,000 policies' => static fn (): Comparison => new Comparison(
                Articles::rows(),
                Loops::can((new Grant())->fromFile($files->path(40_000)), $user),
                $can,
                '`can` among one',
                1.3,
            ),
        ];
    }

    /**
     * @param array<string, mixed> $user
     * @return Closure(list<array<string, mixed>>): bool
     */
    public static function byHand(array $user): Closure
    {
        return static function (array $records) use ($user): bool {
            $answer = false;
            /** @var array<string, mixed> $record */
            foreach ($records as $record) {
                $answer = namespace\onArray($user, 'read', 'Article', $record);
            }
            return $answer;
        };
    }
}

/**
 * @param array<string, mixed> $user
 * @param array<string, mixed> $article
 */
function onArray(array $user, string $action, string $kind, array $article): bool
{
    return $kind === 'Article' && $action === 'read' && $user['role'] === 'author'
        && $article['authorId'] === $user['id'];
}

/** @param array<string, mixed> $user */
function onObject(array $user, string $action, string $kind, stdClass|ArticleModel $article): bool
{
    return $kind === 'Article' && $action === 'read' && $user['role'] === 'author'
        && $article->authorId === $user['id'];
}

/** @param array<string, mixed> $user */
function onGetters(array $user, string $action, string $kind, ArticleEntity $article): bool
{
    return $kind === 'Article' && $action === 'read' && $user['role'] === 'author'
        && $article->getAuthorId() === $user['id'];
}
