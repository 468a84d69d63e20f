<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

use Grant;
use Grant\Tests\Support\Server;
use PDO;
use PHPUnit\Framework\TestCase;

final class DemoTest extends TestCase
{
    private const FOLDER = __DIR__ . '/../../examples/blog';

    private static function demo($dsn = '')
    {
        $environment = ['DSN' => $dsn, 'DB_USER' => 'root', 'DB_PASS' => ''];
        return Script::run(self::FOLDER . '/demo.php', $environment);
    }

    private static function onMysql()
    {
        return self::demo('mysql:dbname=test;unix_socket=' . Server::socket());
    }

    public function testItsPolicyLoadsWithoutWarnings()
    {
        $this->assertSame([], (new Grant())->fromFile(self::FOLDER . '/policy.json')->warnings());
    }

    public function testItShowsWhoSeesWhatOnSqlite()
    {
        [$code, $output] = self::demo();
        $this->assertSame(0, $code, $output);
        $expected = [
            'A blog on sqlite',
            'Rye, a love story Ann draft - read update read read update -',
            'Buy my pans Sam draft - - - read update read',
            'Gus id 1 title Sourdough basics author {id: 2, name: Ann} comments [{text: It rose!}] Ann',
            'page 1: Sourdough basics | Rye, a love story | Sharpening knives page 2: Stock from scraps 4.',
            '{id: 2, title: Rye, a love story, status: draft}',
            'Ann sets {title: On rye} allowed',
            'these fields may not be changed: `status`',
            'Eve sets {blogId: 2} denied',
            'Focaccia saved as article 7 Ann creates Bagels denied',
            'the limit is at 3 of 3',
            'blog 1 Eve reads [1, 2, 3, 4, 5, 7] blog 2 Eve reads [6] no context Eve reads []',
            'the record has `authorID`',
        ];
        foreach ($expected as $text) {
            $this->assertStringContainsString($text, preg_replace('/\s+/', ' ', $output));
        }
        $this->assertDoesNotMatchRegularExpression('/secret-hash|Warning|Deprecated|\e/', $output);
    }

    public function testMysqlAgreesWithSqliteAndKeepsNoTable()
    {
        $pdo = Server::reset();
        $this->assertSame([0, str_replace('on sqlite', 'on mysql', self::demo()[1])], self::onMysql());
        $this->assertSame([], $pdo->query('SHOW TABLES')->fetchAll());
    }

    public function testExistingTablesOfTheSameNamesAreLeftAlone()
    {
        $pdo = Server::reset();
        $tables = ['demo_users', 'demo_articles', 'demo_comments', 'demo_shares'];
        foreach ($tables as $table) {
            $pdo->exec("CREATE TABLE $table AS SELECT 'precious' AS content");
        }
        [$code, $output] = self::onMysql();
        $this->assertSame(0, $code, $output);
        foreach ($tables as $table) {
            $this->assertSame(['precious'], $pdo->query("SELECT * FROM $table")->fetchAll(PDO::FETCH_COLUMN));
        }
    }

    public function testADsnWithoutADatabaseSaysHowToWriteOne()
    {
        [$code, $output] = self::demo('mysql:unix_socket=' . Server::socket());
        $this->assertSame(1, $code);
        $this->assertStringContainsString('No database selected', $output);
        $this->assertStringContainsString('dbname=NAME', $output);
    }
}
