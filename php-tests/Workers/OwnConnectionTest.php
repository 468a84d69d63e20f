<?php

declare(strict_types=1);

namespace Grant\Tests\Workers;

use Grant\DatabaseException;
use Grant\Tests\Support\Fpm;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Process;
use Grant\Tests\Support\Script;
use Grant\Tests\Support\Thrown;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

final class OwnConnectionTest extends TestCase
{
    private const IS_ENCRYPTED = 'SELECT 1 FROM information_schema.session_status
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
        $isEncrypted = fn ($settings) => P::truth(self::IS_ENCRYPTED, [], [], $settings);
        $client = ['user' => 'guarded', 'tls_cert' => 'client.pem', 'tls_key' => 'client.key'];
        $this->assertFalse($isEncrypted($this->settings));
        $this->assertTrue($isEncrypted(self::tls(['tls_ca' => 'ca.pem'])));
        $this->assertTrue($isEncrypted(self::tls(['tls_verify' => false, 'host' => '127.0.0.1'])));
        $this->assertTrue($isEncrypted(self::tls(['tls_ca' => 'ca.pem'] + $client)));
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
