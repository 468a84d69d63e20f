<?php

declare(strict_types=1);

namespace Grant\Symfony\Serializer;

/**
 * The kind of entry in `fields` that shows a field, other than `name^Resource`.
 *
 * @internal
 */
enum Entry
{
    /** By its name, with all that is inside it. */
    case Named;

    /** By `*`, under which an entity is a sub-object of its own resource. */
    case Star;
}
