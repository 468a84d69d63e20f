<?php

declare(strict_types=1);

namespace Grant\Bench;

use Grant;
use Grant\Bench\Models\ArticleEntity;
use Grant\Bench\Models\ArticleModel;
use PDO;
use stdClass;

/**
 * The user, the records and the rule that most cases share. Three records in four are the user's own.
 *
 * @internal
 */
final class Articles
{
    public const OWNERSHIP = '$resource.authorId = $user.id';
    public const OWNER = 42;
    /** Eight of a record's twelve fields. */
    public const SHOWN = [
        'id' => true, 'authorId' => true, 'title' => true, 'summary' => true,
        'body' => true, 'language' => true, 'publishedOn' => true, 'likes' => true,
    ];

    /**
     * Its text is made at run time, as a session's or a database's is: PHP compares literals by address alone.
     *
     * @return array{id: int, role: string}
     */
    public static function user(string $role = 'author', int $id = self::OWNER): array
    {
        return ['id' => $id, 'role' => strrev(strrev($role))];
    }

    /** @return list<array<string, mixed>> */
    public static function rows(int $count = 200): array
    {
        return array_map(static fn (int $id): array => [
            'id' => $id,
            'authorId' => $id % 4 === 0 ? self::OWNER + $id : self::OWNER,
            'title' => "Article $id",
            'summary' => "The summary of article $id",
            'reviewNotes' => "Notes on article $id",
            'body' => str_repeat("Paragraph of article $id. ", 8),
            'language' => 'en',
            'authorIp' => '192.0.2.' . $id % 256,
            'publishedOn' => '2024-03-' . (10 + $id % 20),
            'likes' => $id * 3,
            'fee' => $id / 8.0,
            'previewToken' => "token-$id",
        ], range(1, $count));
    }

    /** @return list<stdClass> */
    public static function objects(): array
    {
        return array_map(static fn (array $row): stdClass => (object) $row, self::rows());
    }

    /** @return list<ArticleEntity> */
    public static function entities(): array
    {
        return array_map(ArticleEntity::fromRow(...), self::rows());
    }

    /** @return list<ArticleModel> */
    public static function models(): array
    {
        require_once 'Illuminate/Database/autoload.php';
        return array_map(ArticleModel::fromRow(...), self::rows());
    }

    /**
     * An entry of `grant` with one policy, for `read`.
     *
     * @return array<string, mixed>
     */
    public static function readable(
        string $records = self::OWNERSHIP,
        ?string $fields = null,
        string $resource = 'Article',
    ): array {
        $fields ??= implode(', ', array_keys(self::SHOWN));
        $policy = ['action' => 'read', 'records' => $records, 'fields' => $fields];
        return ['resource' => $resource, 'policies' => [$policy]];
    }

    /**
     * An instance with the one role `author`.
     *
     * @param list<array<string, mixed>>|null $resources
     */
    public static function grant(?array $resources = null, ?PDO $connection = null): Grant
    {
        $role = ['role' => 'author', 'grant' => $resources ?? [self::readable()]];
        return (new Grant($connection))->setSchema(['accesscontrol' => [$role]]);
    }
}
