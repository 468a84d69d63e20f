<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\TestCase;

/** Users and posts shaped as WordPress's: `ID`, `roles`, numbers as text, and '' for any unknown name. */
final class WordPressTest extends TestCase
{
    public function testAnAuthorIdInTextMatchesTheUsersNumber()
    {
        $grant = P::member([P::allow('$resource.post_author = $user.ID')]);
        $this->assertTrue($grant->can(self::user(7), 'read', 'Article', self::post('7')));
        $this->assertFalse($grant->can(self::user(7), 'read', 'Article', self::post('70')));
        $this->assertFalse($grant->can(self::user(200), 'read', 'Article', self::post('2e2')));
    }

    public function testRolesWithGapsInTheirKeysAllCount()
    {
        $grant = P::load([P::role('member', ['Article' => [P::allow()]]), P::role('muted', ['*' => [P::ban()]])]);
        $this->assertTrue($grant->can(self::user(7, [2 => 'other', 5 => 'member']), 'read', 'Article'));
        $this->assertFalse($grant->can(self::user(7, [2 => 'member', 5 => 'muted']), 'read', 'Article'));
    }

    public function testAVisitorIsDenied()
    {
        $this->assertFalse(P::member([P::allow()])->can(self::user(0, []), 'read', 'Article'));
    }

    public function testMetaIsReadAndTwoMissingValuesAreNotEqual()
    {
        $can = fn ($condition) => P::member([P::allow($condition)])
            ->can(self::user(7), 'read', 'Article', self::post('7'));
        $this->assertTrue($can('$resource.desk = $user.desk'));
        $this->assertFalse($can('$resource.region = $user.region'));
        $this->assertFalse($can('$resource.region != north'));
    }

    public function testAStarShowsThePostsColumns()
    {
        $visible = P::read(P::member([P::allow('any', '*, !post_password')]), self::post('7'));
        $this->assertSame(['ID' => 1, 'post_author' => '7'], (array) $visible);
    }

    private static function user($id, $roles = ['member'])
    {
        return self::withMeta(['ID' => $id, 'roles' => $roles]);
    }

    private static function post($author)
    {
        return self::withMeta(['ID' => 1, 'post_author' => $author, 'post_password' => 'sesame']);
    }

    private static function withMeta($columns)
    {
        $object = new class extends \stdClass {
            public function __isset($name)
            {
                return $name === 'desk';
            }

            public function __get($name)
            {
                return $name === 'desk' ? '12' : '';
            }
        };
        foreach ($columns as $name => $value) {
            $object->$name = $value;
        }
        return $object;
    }
}
