<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses, Squiz.Functions.MultiLineFunctionDeclaration

namespace Tracker\Typed;

use Doctrine\DBAL\Types\StringType;
use Doctrine\ORM\Mapping as ORM;

enum Rank: int
{
    case Low = 1;
    case High = 2;
}

enum Colour: string
{
    case Red = 'red';
    case Blue = 'blue';
}

/** The database converts it. */
class LowerType extends StringType
{
    public function canRequireSQLConversion(): bool
    {
        return true;
    }

    public function convertToPHPValueSQL($sqlExpr, $platform): string
    {
        return "LOWER($sqlExpr)";
    }
}

/** A field of each type that converts its value. */
#[ORM\Entity, ORM\Table('samples')]
class Sample
{
    public function __construct(
        #[ORM\Id, ORM\Column(type: 'integer')] public $id,
        #[ORM\Column(type: 'datetime', nullable: true)] public $moment = null,
        #[ORM\Column(name: 'fixed_at', type: 'datetime_immutable', nullable: true)] public $fixed = null,
        #[ORM\Column(type: 'datetimetz_immutable', nullable: true)] public $zoned = null,
        #[ORM\Column(type: 'date_immutable', nullable: true)] public $day = null,
        #[ORM\Column(type: 'time_immutable', nullable: true)] public $clock = null,
        #[ORM\Column(type: 'boolean', nullable: true)] public $flag = null,
        #[ORM\Column(type: 'integer', nullable: true, enumType: Rank::class)] public $grade = null,
        #[ORM\Column(type: 'string', length: 9, nullable: true, enumType: Colour::class)] public $colour = null,
        #[ORM\Column(type: 'decimal', precision: 6, scale: 2, nullable: true)] public $price = null,
        #[ORM\Column(type: 'float', nullable: true)] public $ratio = null,
        #[ORM\Column(type: 'bigint', nullable: true)] public $big = null,
        #[ORM\Column(type: 'lower', length: 9)] public $word = 'Rye',
        #[ORM\Column(type: 'simple_array', nullable: true)] public $tags = null,
        #[ORM\Column(type: 'uuid', nullable: true)] public $uid = null,
        #[ORM\Column(type: 'guid', nullable: true)] public $guid = null,
        #[ORM\Column(type: 'binary', length: 9, nullable: true)] public $bytes = null,
    ) {
    }
}
