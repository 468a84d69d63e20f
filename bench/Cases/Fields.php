<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Loops;
use Grant\Bench\Models\ArticleEntity;
use Grant\Bench\Models\ArticleModel;
use stdClass;

/**
 * The ownership check, then 8 of a record's 12 fields, for each kind of record.
 *
 * @internal
 */
final class Fields
{
    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        $user = Articles::user();
        $grant = Loops::access(Articles::grant(), $user);
        $ofArrays = static function (array $records) use ($user): ?array {
            $answer = null;
            /** @var array<string, mixed> $record */
            foreach ($records as $record) {
                $answer = namespace\ofArray($user, $record);
            }
            return $answer;
        };
        $ofObjects = static function (array $records) use ($user): ?object {
            $answer = null;
            /** @var stdClass $record */
            foreach ($records as $record) {
                $answer = namespace\ofObject($user, $record);
            }
            return $answer;
        };
        $ofEntities = static function (array $records) use ($user): ?object {
            $answer = null;
            /** @var ArticleEntity $record */
            foreach ($records as $record) {
                $answer = namespace\ofEntity($user, $record);
            }
            return $answer;
        };
        $ofModels = static function (array $records) use ($user): ?object {
            $answer = null;
            /** @var ArticleModel $record */
            foreach ($records as $record) {
                $answer = namespace\ofModel($user, $record);
            }
            return $answer;
        };
        return [
            '`accessAll`, 10,000 arrays' => self::wholeList(...),
            '`access`, array' => static fn (): Comparison
                => new Comparison(Articles::rows(), $grant, $ofArrays, goal: 0.9, jitGoal: 1.25),
            '`access`, stdClass' => static fn (): Comparison
                => new Comparison(Articles::objects(), $grant, $ofObjects, goal: 1.0, jitGoal: INF),
            '`access`, entity with getters' => static fn (): Comparison
                => new Comparison(Articles::entities(), $grant, $ofEntities, goal: 1.0, jitGoal: INF),
            '`access`, Eloquent model' => static fn (): Comparison
                => new Comparison(Articles::models(), $grant, $ofModels, goal: 0.7, jitGoal: INF),
        ];
    }

    private static function wholeList(): Comparison
    {
        $grant = Articles::grant();
        $permission = $grant->mayAccess('author', 'read', 'Article');
        $user = Articles::user();
        $rows = Articles::rows(10_000);
        return new Comparison(
            [$rows, array_reverse($rows)],
            static function (array $lists) use ($grant, $user, $permission): array {
                $visible = [];
                /** @var list<array<string, mixed>> $list */
                foreach ($lists as $list) {
                    $visible = [];
                    $visible = $grant->accessAll($user, $permission, $list);
                }
                return $visible;
            },
            static function (array $lists) use ($user): array {
                $visible = [];
                /** @var list<array<string, mixed>> $list */
                foreach ($lists as $list) {
                    $visible = [];
                    foreach ($list as $row) {
                        if ($user['role'] === 'author' && $row['authorId'] === $user['id']) {
                            $visible[] = \array_intersect_key($row, Articles::SHOWN);
                        }
                    }
                }
                return $visible;
            },
            goal: 0.85,
            jitGoal: 1.0,
        );
    }
}

/**
 * @param array<string, mixed> $user
 * @param array<string, mixed> $article
 * @return array<string, mixed>|null
 */
function ofArray(array $user, array $article): ?array
{
    $granted = $user['role'] === 'author' && $article['authorId'] === $user['id'];
    return $granted ? \array_intersect_key($article, Articles::SHOWN) : null;
}

/** @param array<string, mixed> $user */
function ofObject(array $user, stdClass $article): ?object
{
    $granted = $user['role'] === 'author' && $article->authorId === $user['id'];
    return $granted ? (object) \array_intersect_key((array) $article, Articles::SHOWN) : null;
}

/** @param array<string, mixed> $user */
function ofEntity(array $user, ArticleEntity $article): ?object
{
    return $user['role'] === 'author' && $article->getAuthorId() === $user['id'] ? (object) [
        'id' => $article->getId(),
        'authorId' => $article->getAuthorId(),
        'title' => $article->getTitle(),
        'summary' => $article->getSummary(),
        'body' => $article->getBody(),
        'language' => $article->getLanguage(),
        'publishedOn' => $article->getPublishedOn(),
        'likes' => $article->getLikes(),
    ] : null;
}

/** @param array<string, mixed> $user */
function ofModel(array $user, ArticleModel $article): ?object
{
    $granted = $user['role'] === 'author' && $article->authorId === $user['id'];
    return $granted ? (object) \array_intersect_key($article->toArray(), Articles::SHOWN) : null;
}
