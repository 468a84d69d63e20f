<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Loops;

/**
 * access() on arrays, with `fields` other than a plain list.
 *
 * @internal
 */
final class Shapes
{
    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        return [
            '`access`, `*, !previewToken`' => self::exclusion(...),
            '`access`, six sub-objects' => self::subObjects(...),
        ];
    }

    private static function exclusion(): Comparison
    {
        $user = Articles::user();
        $grant = Articles::grant([Articles::readable(fields: '*, !previewToken')]);
        $byHand = static function (array $records) use ($user): ?array {
            $answer = null;
            /** @var array<string, mixed> $record */
            foreach ($records as $record) {
                $answer = namespace\withoutToken($user, $record);
            }
            return $answer;
        };
        return new Comparison(Articles::rows(), Loops::access($grant, $user), $byHand, goal: 1.3, jitGoal: INF);
    }

    private static function subObjects(): Comparison
    {
        $user = Articles::user();
        $grant = Articles::grant([
            Articles::readable(fields: 'id, title, author^User, comments^Comment'),
            Articles::readable('any', 'id, name', 'User'),
            Articles::readable('$resource.approved = true', 'id, text', 'Comment'),
        ]);
        $comment = static fn (int $id): array => ['id' => $id, 'text' => "Comment $id", 'approved' => $id !== 3];
        $rows = array_map(static fn (array $row): array => $row + [
            'author' => ['id' => $row['authorId'], 'name' => 'A name', 'passwordHash' => 'a hash'],
            'comments' => array_map($comment, range(1, 5)),
        ], Articles::rows());
        $byHand = static function (array $records) use ($user): ?array {
            $answer = null;
            /** @var array<string, mixed> $record */
            foreach ($records as $record) {
                $answer = namespace\withSubObjects($user, $record);
            }
            return $answer;
        };
        return new Comparison($rows, Loops::access($grant, $user), $byHand, goal: 1.5);
    }
}

/**
 * @param array<string, mixed> $user
 * @param array<string, mixed> $article
 * @return array<string, mixed>|null
 */
function withoutToken(array $user, array $article): ?array
{
    if ($user['role'] !== 'author' || $article['authorId'] !== $user['id']) {
        return null;
    }
    unset($article['previewToken']);
    return $article;
}

/**
 * @param array<string, mixed> $user
 * @param array<string, mixed> $article
 * @return array<string, mixed>|null
 */
function withSubObjects(array $user, array $article): ?array
{
    if ($user['role'] !== 'author' || $article['authorId'] !== $user['id']) {
        return null;
    }
    /** @var array{id: int, title: string, author: array<mixed>, comments: list<array<mixed>>} $article */
    $comments = [];
    foreach ($article['comments'] as $comment) {
        if ($comment['approved'] === true) {
            $comments[] = \array_intersect_key($comment, ['id' => true, 'text' => true]);
        }
    }
    $author = \array_intersect_key($article['author'], ['id' => true, 'name' => true]);
    return ['id' => $article['id'], 'title' => $article['title'], 'author' => $author, 'comments' => $comments];
}
