<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

use Grant;
use Grant\Tests\Support\Server;
use PHPUnit\Framework\TestCase;

final class TrackerTest extends TestCase
{
    private const FOLDER = __DIR__ . '/../../examples/tracker';

    public function testItsPolicyIsOneScreenWithOneSelectAndSuitsItsTables()
    {
        $text = file_get_contents(self::FOLDER . '/policy.json');
        $this->assertSame([], (new Grant())->fromJson($text)->warnings());
        $this->assertLessThan(40, substr_count($text, "\n"));
        $this->assertSame(1, substr_count($text, 'SELECT'));

        Server::reset(
            ...array_filter(array_map(trim(...), explode(';', file_get_contents(self::FOLDER . '/data.sql')))),
        );
        $check = [PHP_BINARY, __DIR__ . '/../../bin/grant', 'check', '--strict', self::FOLDER . '/policy.json'];
        $database = ['--user', 'root', '--dsn', 'mysql:dbname=test;unix_socket=' . Server::socket()];
        exec(implode(' ', array_map(escapeshellarg(...), [...$check, ...$database])) . ' 2>&1', $output, $code);
        $this->assertSame(0, $code, implode("\n", $output));
    }

    public function testItsDemoShowsWhoMayDoWhat()
    {
        [$code, $output] = Script::run(self::FOLDER . '/demo.php');
        $this->assertSame(0, $code, $output);
        $expected = [
            'Ann sees 3 tasks',
            '"title":"Pick a font","hours":2,"archived":1} [delete]',
            'Ben sees 4 tasks',
            'Cat sees 0 tasks',
            'Cat sees 2 tasks {"id":2,"title":"Pick a font"} [] {"id":3,"title":"Draw a truck"} []',
            'Cat comments on task 3: allowed Cat comments on task 1: denied',
            'She edits it at once: allowed She edits it years later: denied',
            'Ben moves task 3 to Payroll: allowed Ann moves task 3 to Payroll: denied',
            'as `lead` on Team 1',
        ];
        foreach ($expected as $text) {
            $this->assertStringContainsString($text, preg_replace('/\s+/', ' ', $output));
        }
    }
}
