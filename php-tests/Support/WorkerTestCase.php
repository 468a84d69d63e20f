<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

use PHPUnit\Framework\TestCase;

/** Tests that send several requests to one PHP-FPM worker, and fail if it does not live through them. */
abstract class WorkerTestCase extends TestCase
{
    protected $fpm;
    private $worker;

    protected function setUp(): void
    {
        $this->fpm = new Fpm(['display_errors' => 1, 'html_errors' => 0, 'log_errors' => 0, 'error_reporting' => -1]);
        $this->worker = $this->serve('echo getmypid();');
    }

    protected function assertPostConditions(): void
    {
        $this->assertSame($this->worker, $this->serve('echo getmypid();'), $this->fpm->log());
    }

    protected function tearDown(): void
    {
        $this->fpm = null;
    }

    /** The output of one request that runs this code. */
    protected function serve($code, $variables = [])
    {
        $text = Script::text($code, $variables);
        $response = $this->fpm->request($this->fpm->folder->write(md5($text) . '.php', $text));
        $this->assertNotNull($response->status, $this->fpm->log());
        return $response->body;
    }
}
