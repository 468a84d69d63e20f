<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use Grant\Tests\Support\Server;

final class CheckTest extends CommandTestCase
{
    public function testErrorsComeWithCaretsAndSuggestions()
    {
        $policy = $this->member(P::allow('$resourse.id = 1'), ['action' => 'read', 'recrods' => 'any']);
        $text = $this->text(1, 'check', $policy);
        $this->assertStringContainsString("    \$resourse.id = 1\n    ^^^^^^^^^ did you mean `\$resource`?", $text);
        $this->assertStringContainsString('2 errors, 0 warnings', $text);
        $errors = $this->report(1, 'check', $policy)['errors'];
        $this->assertSame([$policy, 'did you mean `records`?'], [$errors[1]['file'], $errors[1]['help']]);
    }

    public function testWarningsFailOnlyWhenStrict()
    {
        $policy = $this->member(P::allow(action: 'raed'));
        $this->assertStringContainsString('warning: ', $this->text(0, 'check', $policy));
        $this->assertCount(1, $this->report(1, 'check', '--strict', $policy)['warnings']);
    }

    public function testForOtherCommandsABrokenPolicyIsUnusableInput()
    {
        $this->assertCount(1, $this->report(2, 'matrix', $this->member(P::allow('$usr.id = 1')))['problems']);
    }

    public function testADatabaseFindsAMisspeltTable()
    {
        Server::reset('CREATE TABLE shares (userId INT)');
        $database = ['--dsn', 'mysql:dbname=test;unix_socket=' . Server::socket(), '--user', 'root'];
        $right = $this->member(P::allow('SELECT 1 FROM shares WHERE userId = $user.id'));
        $wrong = $this->member(P::allow('SELECT 1 FROM shraes WHERE userId = $user.id'));
        $this->assertTrue($this->report(0, 'check', $right, ...$database)['sqlChecked']);
        $this->assertFalse($this->report(0, 'check', $wrong)['sqlChecked']);
        $this->assertStringContainsString("shraes' doesn't exist", $this->text(1, 'check', $wrong, ...$database));
    }

    public function testThePasswordComesFromTheEnvironmentAndIsNeverPrinted()
    {
        $pdo = Server::pdo();
        $pdo->exec("CREATE USER IF NOT EXISTS cli_check@localhost IDENTIFIED BY 'right-secret'");
        $dsn = 'mysql:unix_socket=' . Server::socket();
        $command = [PHP_BINARY, self::PROGRAM, 'check', $this->member(), "--dsn=$dsn", '--user=cli_check'];
        $right = new Process($command, ['GRANT_DB_PASSWORD' => 'right-secret']);
        $wrong = new Process($command, ['GRANT_DB_PASSWORD' => 'wrong-secret']);
        $codes = [$right->wait(), $wrong->wait()];
        $pdo->exec('DROP USER cli_check@localhost');
        $this->assertSame([0, 2], $codes);
        $this->assertStringContainsString('cannot open the database', $wrong->output());
        $this->assertStringNotContainsString('secret', $wrong->output());
    }

    public function testAMissingSqliteFileIsNotCreated()
    {
        $database = "{$this->folder->path}/absent.db";
        $text = $this->text(2, 'check', $this->member(), "--dsn=sqlite:$database");
        $this->assertStringContainsString($database, $text);
        $this->assertFileDoesNotExist($database);
    }
}
