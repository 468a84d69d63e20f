<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant;
use Grant\DatabaseException;
use Grant\InputException;
use Grant\Tests\Support\Fpm;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use Grant\Tests\Support\Script;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Thrown;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class OwnConnectionTest extends TestCase
{
    private const IS_ENCRYPTED = 'SELECT 1 FROM %s.session_status
        WHERE variable_name = \'Ssl_cipher\' AND variable_value != \'\'';
    private static $server;
    private $settings;

    public static function setUpBeforeClass(): void
    {
        self::$server = new PrivateServer();
    }

    public static function tearDownAfterClass(): void
    {
        self::$server = null;
    }

    protected function setUp(): void
    {
        $this->settings = self::$server->settings();
        $this->assertTrue(Question::areAnswered($this->settings));
    }

    protected function assertPostConditions(): void
    {
        $this->assertTrue(Question::areAnswered($this->settings), 'it did not recover');
    }

    public function testASessionThatTheServerEndsIsReopenedUnnoticed()
    {
        foreach (self::$server->sessions() as $id) {
            self::$server->admin()->exec("KILL $id");
        }
        $this->assertTrue(Question::areAnswered($this->settings));
    }

    public function testAnIdleCloseEndsInARightAnswer()
    {
        $kinds = [self::$server->settings(['read_timeout' => 61]), self::tls(['tls_verify' => false])];
        $before = self::$server->sessions();
        self::$server->admin()->exec('SET GLOBAL wait_timeout = 1');
        $this->assertSame([true, true], array_map(Question::areAnswered(...), $kinds));
        self::$server->admin()->exec('SET GLOBAL wait_timeout = DEFAULT');
        self::until(fn () => array_diff(self::$server->sessions(), $before) === []);
        $this->assertSame([true, true], array_map(Question::areAnswered(...), $kinds));
    }

    public function testARestartBetweenTwoRequestsGoesUnnoticed()
    {
        $fpm = new Fpm();
        $code = 'var_export(Grant\Tests\Workers\Question::areAnswered($settings));';
        $script = $fpm->folder->write('index.php', Script::text($code, ['settings' => $this->settings]));
        $this->assertSame('true', $fpm->request($script)->body);
        self::$server->stop(Process::TERMINATE);
        self::$server->start();
        $this->assertSame('true', $fpm->request($script)->body);
    }

    public function testAServerKilledInMidStatementIsAnErrorUntilItIsBack()
    {
        $child = $this->askSlowly('echo "failed";');
        self::$server->stop(Process::KILL);
        try {
            $this->assertSame('failed', $child->finish());
            Thrown::by(fn () => Question::isOdd($this->settings, 1), DatabaseException::class, 'cannot connect');
        } finally {
            self::$server->start();
        }
    }

    public function testAStatementKilledInMidRunIsAnErrorAndTheNextIsAnswered()
    {
        $child = $this->askSlowly('var_export(Question::areAnswered($settings));');
        self::$server->admin()->exec('KILL QUERY ' . self::$server->sessions("state = 'User sleep'")[0]);
        $this->assertSame('true', $child->finish());
    }

    public function testALateAnswerIsNeverTakenForTheNext()
    {
        foreach ([[], self::tls(['tls_verify' => false])] as $kind) {
            $settings = self::$server->settings(['read_timeout' => 1] + $kind);
            $this->assertTrue(Question::isOdd($settings, 1));
            Thrown::by(fn () => Question::isOdd($settings, 1, 1.5), DatabaseException::class, 'timed out');
            $this->assertFalse(Question::isOdd($settings, 2));
        }
    }

    public function testAServerThatNeverGreetsRunsIntoTheConnectTimeOut()
    {
        $silent = stream_socket_server('tcp://127.0.0.1:0');
        $port = explode(':', stream_socket_get_name($silent, false))[1];
        $settings = self::$server->settings(['port' => $port, 'connect_timeout' => 0.1, 'read_timeout' => 0.1]);
        Thrown::by(fn () => Question::isOdd($settings, 1), DatabaseException::class, 'timed out');
    }

    public function testASignalDuringAStatementDoesNotFailIt()
    {
        $output = Script::run(<<<'PHP'
            pcntl_signal(SIGALRM, fn () => null);
            pcntl_alarm(1);
            var_export(Grant\Tests\Workers\Question::isOdd($settings, 1, 1.2));
            PHP, ['settings' => $this->settings]);
        $this->assertSame('true', $output);
    }

    public function testAWrongPasswordIsRefusedEvenWhileTheRightOneHasASessionOpen()
    {
        $wrong = self::$server->settings(['pass' => 'guess-123']);
        $thrown = Thrown::by(fn () => Question::isOdd($wrong, 1), DatabaseException::class, 'Access denied');
        $this->assertStringNotContainsString('guess-123', $thrown->getMessage());
    }

    public function testParentAndChildrenOfAForkEachGetTheirOwnAnswers()
    {
        foreach ([$this->settings, self::tls(['tls_verify' => false])] as $settings) {
            $this->assertSame('1111', Script::run(<<<'PHP'
                use Grant\Tests\Workers\Question;
                Question::isOdd($settings, 1);
                foreach ([0, 300, 300] as $count) {
                    pcntl_fork() || exit($count ? (string) Question::areAnswered($settings, $count) : '');
                }
                echo Question::areAnswered($settings, 300);
                while (pcntl_wait($status) > 0);
                echo Question::areAnswered($settings);
                PHP, compact('settings')));
        }
    }

    public function testTlsIsUsedWhenAskedFor()
    {
        $schema = Server::isMariaDb() ? 'information_schema' : 'performance_schema';
        $isEncrypted = fn ($settings) => P::truth(sprintf(self::IS_ENCRYPTED, $schema), [], [], $settings);
        $client = ['user' => 'guarded', 'tls_cert' => 'client.pem', 'tls_key' => 'client.key'];
        $this->assertFalse($isEncrypted($this->settings));
        $this->assertTrue($isEncrypted(self::tls(['tls_ca' => 'ca.pem'])));
        $this->assertTrue($isEncrypted(self::tls(['tls_verify' => false, 'host' => '127.0.0.1'])));
        $this->assertTrue($isEncrypted(self::tls(['tls_ca' => 'ca.pem'] + $client)));
    }

    public function testACertificateThatNamesNoHostCanBeCheckedByItsSignerAlone()
    {
        $bySigner = fn ($ca) => self::tls(['tls_ca' => $ca, 'tls_verify' => 'ca', 'host' => '127.0.0.1']);
        $this->assertTrue(Question::isOdd($bySigner('ca.pem'), 1));
        Thrown::by(fn () => Question::isOdd($bySigner('other-ca.pem'), 1), DatabaseException::class, 'certificate');
        Thrown::by(fn () => new Grant(self::tls(['tls_verify' => 'ca'])), InputException::class, 'tls_ca');
        if (!Server::isMariaDb()) {
            // MySQL made these for itself.
            $data = self::$server->folder->path . '/data';
            self::$server->stop(Process::TERMINATE);
            $files = ["--ssl-ca=$data/ca.pem", "--ssl-cert=$data/server-cert.pem", "--ssl-key=$data/server-key.pem"];
            self::$server->start($files);
            $this->assertTrue(Question::isOdd($bySigner('data/ca.pem'), 1));
            self::$server->stop(Process::TERMINATE);
            self::$server->start();
        }
    }

    public function testAStatementThatTheServerKeepsWantingPreparedAgainIsTriedAFewTimes()
    {
        // The function fails with that error until its session has called it twice.
        self::$server->admin()->exec("CREATE FUNCTION shop.moody() RETURNS INT NO SQL BEGIN
            SET @calls = COALESCE(@calls, 0) + 1;
            IF @calls < 3 THEN SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1615; END IF;
            RETURN 1; END");
        self::$server->admin()->exec('GRANT EXECUTE ON shop.* TO app');
        $pdo = self::$server->admin();
        foreach ([self::$server->settings(['read_timeout' => 99]), $pdo] as $connection) {
            $this->assertTrue(P::truth('SELECT shop.moody()', [], [], $connection));
        }
    }

    public function testTheSessionTakesTheZoneAndModeThatItIsGiven()
    {
        $has = fn ($settings, $test) => P::truth("SELECT $test", [], [], self::$server->settings($settings));
        $this->assertTrue($has(['time_zone' => '-05:00'], 'TIMESTAMPDIFF(HOUR, NOW(), UTC_TIMESTAMP()) = 5'));
        $this->assertTrue($has(['time_zone' => '+02:00'], "@@time_zone = '+02:00'"));
        $this->assertTrue($has(['sql_mode' => 'PIPES_AS_CONCAT'], "('a' || 'b') = 'ab'"));
        $this->assertTrue($has(['sql_mode' => ''], "@@sql_mode = ''"));
        $this->assertFalse($has(['sql_mode' => null], "@@sql_mode = ''"));
        Thrown::by(fn () => $has(['time_zone' => "UTC'; --"], '1'), DatabaseException::class, '`time_zone`');
    }

    public function testAWorkerKeepsFewStatementsPreparedHoweverManyConnectionsItHas()
    {
        $admin = self::$server->admin();
        foreach (range(1, 120) as $n) {
            $settings = self::$server->settings(['read_timeout' => 100 + intdiv($n, 40)]);
            $this->assertTrue(P::truth("SELECT $n = \$user.n", [], compact('n'), $settings));
        }
        self::until(fn () => $admin->query("SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count'")->fetchColumn(1) <= 16);
        try {
            $admin->exec('SET GLOBAL max_prepared_stmt_count = 8');
            $this->assertTrue(P::truth('SELECT 2 > 1', [], [], $settings));
        } finally {
            $admin->exec('SET GLOBAL max_prepared_stmt_count = DEFAULT');
        }
    }

    /** @dataProvider badTls */
    #[DataProvider('badTls')]
    public function testABadCertificateIsRefusedWithItsCause($changes, $words)
    {
        Thrown::by(fn () => Question::isOdd(self::tls($changes), 1), DatabaseException::class, $words);
    }

    public static function badTls()
    {
        $client = fn ($key) => ['tls_ca' => 'ca.pem', 'tls_cert' => 'client.pem', 'tls_key' => $key];
        return [
            'signed by another' => [['tls_ca' => 'other-ca.pem'], 'certificate'],
            'signed by nobody known' => [['tls' => true], 'certificate'],
            'for another name' => [['tls_ca' => 'ca.pem', 'host' => '127.0.0.1'], 'certificate'],
            'no such file' => [['tls_ca' => 'absent.pem'], 'absent.pem'],
            'no certificate in the file' => [['tls_ca' => 'ca.key'], 'cannot connect'],
            'no client certificate' => [['tls_ca' => 'ca.pem', 'user' => 'guarded'], 'Access denied'],
            "another certificate's key" => [$client('ca.key'), 'cannot connect'],
            'no key in the file' => [$client('ca.pem'), 'cannot connect'],
        ];
    }

    private static function tls($changes)
    {
        foreach (array_intersect_key($changes, array_flip(['tls_ca', 'tls_cert', 'tls_key'])) as $key => $file) {
            $changes[$key] = self::$server->folder->path . "/$file";
        }
        return self::$server->settings($changes + ['host' => 'localhost']);
    }

    private static function until($condition)
    {
        for ($deadline = time() + Process::PATIENCE; !$condition(); usleep(20_000)) {
            time() < $deadline || self::fail('the server never got there');
        }
    }

    /** A process that is waiting for an answer, and will run $onFailure if it gets a DatabaseException. */
    private function askSlowly($onFailure)
    {
        self::until(fn () => self::$server->sessions("state = 'User sleep'") === []);
        $child = Script::start("use Grant\Tests\Workers\Question;
            Question::isOdd(\$settings, 1);
            try { Question::isOdd(\$settings, 2, 100); } catch (Grant\DatabaseException) { $onFailure }
            ", ['settings' => $this->settings]);
        $child->await(fn () => self::$server->sessions("state = 'User sleep'"));
        return $child;
    }
}
