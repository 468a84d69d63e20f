<?php

declare(strict_types=1);

namespace Grant\Tests\Objects\Doctrine;

use Grant\Tests\Support\Entities;

/** An entity manager with two boats and three sailors. */
final class Harbour
{
    public static function open()
    {
        $entities = Entities::onSqlite();
        $entities->getConnection()->executeStatement(<<<'SQL'
            CREATE TABLE Boat (id INTEGER, price, hull, berth_port, berth_pier, owner_id INTEGER);
            INSERT INTO Boat VALUES (1, 100, 'wood', 'Cork', 3, 8), (2, 20, 'steel', 'Cork', 4, NULL);
            CREATE TABLE Sailor (id INTEGER, role, boat_id INTEGER);
            INSERT INTO Sailor VALUES (7, 'cook', NULL), (8, 'cook', NULL), (9, 'cook', 1);
            CREATE TABLE bans (boat_id INTEGER, sailor_id INTEGER);
            INSERT INTO bans VALUES (1, 7);
            SQL);
        return $entities;
    }
}
