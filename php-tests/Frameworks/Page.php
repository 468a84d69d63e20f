<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use LogicException;

/** The code in a page of the manual. */
final class Page
{
    /** The blocks of one language, in the whole page or under one heading. */
    public static function blocks($page, $language, $heading = null)
    {
        $text = file_get_contents(__DIR__ . "/../../docs/$page.md");
        if ($heading !== null) {
            $text = explode("\n## ", explode("\n## $heading\n", $text)[1] ?? '')[0];
        }
        preg_match_all("/^```$language\n(.*?)^```$/ms", $text, $found);
        return $found[1] ?: throw new LogicException("$page.md has no $language under '$heading'");
    }

    /** The value of each line of a block. */
    public static function values($block, $variables)
    {
        extract($variables);
        return eval('return [' . preg_replace('/;.*$/m', ',', $block) . '];');
    }
}
