<?php

declare(strict_types=1);

namespace Grant\Bench\Models;

use Illuminate\Database\Eloquent\Model;

/**
 * @internal
 * @property int $authorId
 */
final class ArticleModel extends Model
{
    /** @param array<string, mixed> $row */
    public static function fromRow(array $row): self
    {
        $model = new self();
        $model->timestamps = false;
        $model->exists = true;
        $model->setRawAttributes($row, true);
        return $model;
    }
}
