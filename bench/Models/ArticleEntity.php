<?php

declare(strict_types=1);

namespace Grant\Bench\Models;

/**
 * Private properties behind getters, as in a Doctrine entity.
 *
 * @internal
 */
final class ArticleEntity
{
    public function __construct(
        private int $id,
        private int $authorId,
        private string $title,
        private string $summary,
        private string $reviewNotes,
        private string $body,
        private string $language,
        private string $authorIp,
        private string $publishedOn,
        private int $likes,
        private float $fee,
        private string $previewToken,
    ) {
    }

    /** @param array<string, mixed> $row */
    public static function fromRow(array $row): self
    {
        /** @var self */
        return (new \ReflectionClass(self::class))->newInstanceArgs($row);
    }

    public function getId(): int
    {
        return $this->id;
    }

    public function getAuthorId(): int
    {
        return $this->authorId;
    }

    public function getTitle(): string
    {
        return $this->title;
    }

    public function getSummary(): string
    {
        return $this->summary;
    }

    public function getReviewNotes(): string
    {
        return $this->reviewNotes;
    }

    public function getBody(): string
    {
        return $this->body;
    }

    public function getLanguage(): string
    {
        return $this->language;
    }

    public function getAuthorIp(): string
    {
        return $this->authorIp;
    }

    public function getPublishedOn(): string
    {
        return $this->publishedOn;
    }

    public function getLikes(): int
    {
        return $this->likes;
    }

    public function getFee(): float
    {
        return $this->fee;
    }

    public function getPreviewToken(): string
    {
        return $this->previewToken;
    }
}
