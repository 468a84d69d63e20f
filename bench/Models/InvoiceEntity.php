<?php

declare(strict_types=1);

namespace Grant\Bench\Models;

/**
 * A record that no policy governs.
 *
 * @internal
 */
final class InvoiceEntity
{
    public function __construct(private readonly int $authorId)
    {
    }

    public function getAuthorId(): int
    {
        return $this->authorId;
    }
}
