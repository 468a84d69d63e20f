<?php

declare(strict_types=1);

namespace Grant\Tests\Docs;

use PHPUnit\Framework\TestCase;

final class LinksTest extends TestCase
{
    public function testEveryLinkLeadsToAFileAndAHeading()
    {
        $broken = [];
        foreach (Page::paths() as $path) {
            foreach ((new Page($path))->links() as $link) {
                [$file, $anchor] = explode('#', $link) + [1 => null];
                $target = $file === '' ? $path : dirname($path) . "/$file";
                $exists = file_exists(Page::ROOT . "/$target");
                if (!$exists || ($anchor !== null && !in_array($anchor, (new Page($target))->anchors(), true))) {
                    $broken[] = "$path: $link";
                }
            }
        }
        $this->assertSame([], $broken);
    }

    public function testTheReadmeListsEveryPage()
    {
        $this->assertSame(['README.md'], array_diff(Page::paths(), (new Page('README.md'))->links()));
    }

    public function testTheDevelopmentPageListsEveryMakeTarget()
    {
        preg_match_all('/^([\w-]+):.*## /m', file_get_contents(Page::ROOT . '/Makefile'), $targets);
        $listed = array_column((new Page('docs/development.md'))->rows('Target', 'Does'), 0);
        $this->assertEqualsCanonicalizing($targets[1], $listed);
    }
}
