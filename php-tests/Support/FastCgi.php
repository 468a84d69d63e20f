<?php

declare(strict_types=1);

namespace Grant\Tests\Support;

/** As much of a FastCGI client as one GET request needs. */
final class FastCgi
{
    private const BEGIN = 1;
    private const END = 3;
    private const PARAMS = 4;
    private const STDIN = 5;
    private const STDOUT = 6;
    private const STDERR = 7;
    private const RESPONDER = 1;

    /** An object with `status`, `body` and `errors`; the status is null if the worker died or hung. */
    public static function get($socket, $variables)
    {
        $pairs = '';
        foreach ($variables + ['REQUEST_METHOD' => 'GET'] as $name => $value) {
            $pairs .= pack('NN', strlen($name) | 1 << 31, strlen($value) | 1 << 31) . $name . $value;
        }
        $stream = stream_socket_client("unix://$socket");
        stream_set_timeout($stream, Process::PATIENCE);
        fwrite($stream, self::record(self::BEGIN, pack('nx6', self::RESPONDER)) . self::record(self::PARAMS, $pairs)
            . self::record(self::PARAMS, '') . self::record(self::STDIN, ''));

        $received = [self::STDOUT => '', self::STDERR => ''];
        while (!isset($received[self::END]) && strlen($header = (string) @stream_get_contents($stream, 8)) === 8) {
            ['type' => $type, 'size' => $size, 'padding' => $padding] = unpack('x/Ctype/x2/nsize/Cpadding', $header);
            $received[$type] ??= '';
            $received[$type] .= substr(stream_get_contents($stream, $size + $padding), 0, $size);
        }
        fclose($stream);

        [$headers, $body] = explode("\r\n\r\n", $received[self::STDOUT], 2) + [1 => ''];
        $status = preg_match('/^Status: (\d+)/m', $headers, $found) ? (int) $found[1] : 200;
        return (object) [
            'status' => isset($received[self::END]) ? $status : null,
            'body' => $body,
            'errors' => $received[self::STDERR],
        ];
    }

    private static function record($type, $content)
    {
        return pack('CCnnxx', 1, $type, 1, strlen($content)) . $content;
    }
}
