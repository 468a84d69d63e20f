<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant\DatabaseException;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Thrown;
use mysqli_driver;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class ApplicationConnectionTest extends TestCase
{
    private const ATTRIBUTES = [
        PDO::ATTR_ERRMODE, PDO::ATTR_ORACLE_NULLS, PDO::ATTR_DEFAULT_FETCH_MODE, PDO::ATTR_EMULATE_PREPARES,
        PDO::ATTR_AUTOCOMMIT, PDO::MYSQL_ATTR_USE_BUFFERED_QUERY,
    ];

    protected function setUp(): void
    {
        Server::reset('CREATE TABLE notes (id INT AUTO_INCREMENT PRIMARY KEY)', 'INSERT INTO notes VALUES (1), (2)');
    }

    protected function tearDown(): void
    {
        mysqli_report(MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT);
    }

    /** @dataProvider connections */
    #[DataProvider('connections')]
    public function testItsTransactionIsSeenAndLeftOpen($connect)
    {
        $connection = $connect();
        $connection->query('BEGIN');
        $connection->query('INSERT INTO notes VALUES (3)');
        $this->assertTrue(self::exercise($connection, 3));
        $this->assertFalse(self::exercise(Server::own(), 3));
        $this->assertNotFalse($connection->query('ROLLBACK'));
        $this->assertFalse(self::exercise($connection, 3));
    }

    /** @dataProvider connections */
    #[DataProvider('connections')]
    public function testItsSettingsStayAndNoResultIsLeftUnread($connect)
    {
        mysqli_report(MYSQLI_REPORT_OFF);
        $connection = $connect();
        $settings = fn () => $connection instanceof PDO
            ? array_map($connection->getAttribute(...), self::ATTRIBUTES)
            : (new mysqli_driver())->report_mode;
        $before = $settings();
        $grant = P::member([P::allow('SELECT * FROM notes')], $connection);
        $this->assertTrue($grant->can(P::USER, 'read', 'Article'));
        $this->assertNotFalse($connection->query('DO 1'));
        self::exercise($connection, 1);
        $this->assertNotFalse($connection->query('DO 1'));
        $this->assertSame($before, $settings());
    }

    /** @dataProvider connections */
    #[DataProvider('connections')]
    public function testALostConnectionIsAnErrorAndNeverADenialOrAGrant($connect)
    {
        $connection = $connect();
        $grant = P::member([P::ban('SELECT * FROM notes'), P::allow()], $connection);
        $this->assertFalse($grant->can(P::USER, 'read', 'Article'));
        foreach ($connection->query('SELECT CONNECTION_ID() AS id') as $row) {
            $id = ((array) $row)['id'];
        }
        Server::pdo()->exec("KILL $id");
        Thrown::by(fn () => $grant->can(P::USER, 'read', 'Article'), DatabaseException::class);
        Thrown::by(fn () => $grant->can(P::USER, 'read', 'Article'), DatabaseException::class);
    }

    public function testAResultThatTheApplicationIsReadingIsNotDisturbed()
    {
        $pdo = Server::pdo([PDO::MYSQL_ATTR_USE_BUFFERED_QUERY => false]);
        $grant = P::member([P::allow('SELECT * FROM notes')], $pdo);
        $grant->can(P::USER, 'read', 'Article');
        $rows = $pdo->query('SELECT id FROM notes ORDER BY id');
        $this->assertSame(1, $rows->fetchColumn());
        Thrown::by(fn () => $grant->can(P::USER, 'read', 'Article'), DatabaseException::class, 'unbuffered');
        $this->assertSame([2], $rows->fetchAll(PDO::FETCH_COLUMN));
        $this->assertTrue($grant->can(P::USER, 'read', 'Article'));
    }

    public function testAClosedMysqliIsAnError()
    {
        $grant = P::member([P::allow('SELECT * FROM notes')], $mysqli = Server::mysqli());
        $grant->can(P::USER, 'read', 'Article');
        $mysqli->close();
        Thrown::by(fn () => $grant->can(P::USER, 'read', 'Article'), DatabaseException::class);
    }

    public static function connections()
    {
        return array_diff_key(Server::connections(), ['own' => true]);
    }

    /** Runs a failing statement, a batch and a WHERE, and tells whether the note is there. */
    private static function exercise($connection, $id)
    {
        Thrown::by(fn () => P::truth('SELECT * FROM absent', [], [], $connection), DatabaseException::class, 'absent');
        $grant = P::member([P::allow('SELECT * FROM notes n WHERE n.id = $resource.id')], $connection);
        $permission = $grant->mayAccess('member', 'read', 'Article');
        $grant->where(P::USER, $permission, 'notes');
        return $grant->accessAll(P::USER, $permission, [['id' => $id], ['id' => 99]]) !== [];
    }
}
