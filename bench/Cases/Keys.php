<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Database;
use Grant\Bench\Pager;
use Grant\Where;

/**
 * A page of 100,000 documents, by keys and rules of several kinds. Grant's side calls where() for each page.
 *
 * @internal
 */
final class Keys
{
    private const SHARED = 'SELECT %s FROM bench_shares WHERE %s';

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        $joined = static fn (string $key, string $other, string $test = '%s', string $list = '1'): Closure
            => static fn (): Comparison => self::compare(
                sprintf(self::SHARED, $list, sprintf($test, "$other = \$resource.$key AND userId = \$user.id")),
                "$key IN (" . sprintf(self::SHARED, $other, 'userId = ?') . ')',
                range(1, 20),
            );
        $own = /** @param list<int|string> $values */ static fn (string $column, array $values): Closure
            => static fn (): Comparison => self::compare("\$resource.$column = \$user.id", "$column = ?", $values);
        return [
            '`where`, shared by a CHAR(36) key' => $joined('code', 'code'),
            '`where`, shared by a BINARY(16) key' => $joined('raw', 'raw'),
            '`where`, shared by a UUID key' => $joined('uid', 'uid'),
            '`where`, shared by an id kept as text' => $joined('id', 'digits'),
            '`where`, shared, with `count(*)`' => $joined('id', 'documentId', list: 'count(*)'),
            '`where`, shared, in parentheses' => $joined('id', 'documentId', '(%s)'),
            '`where`, an ENUM' => $own('state', ['held', 'draft']),
            '`where`, digits as text beside a BIGINT' => $own('team', ['1', '2', '3']),
            '`where`, a number beside a VARCHAR' => $own('owner', [1, 2, 3]),
        ];
    }

    /** @param array<int|string> $ids */
    private static function compare(string $records, string $byHand, array $ids): Comparison
    {
        $pdo = Database::withDocuments();
        $grant = Articles::grant([Articles::readable($records)], $pdo);
        $permission = $grant->mayAccess('author', 'read', 'Article');
        return (new Pager($pdo, 'SELECT * FROM bench_documents WHERE %s ORDER BY id DESC LIMIT 50'))->compare(
            $ids,
            static fn (int|string $id): Where
                => $grant->where(['id' => $id, 'role' => 'author'], $permission, 'bench_documents'),
            $byHand,
            1.5,
        );
    }
}
