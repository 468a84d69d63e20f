<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;
use PHPUnit\Framework\Attributes\DataProvider;

final class DiffTest extends CommandTestCase
{
    private const A = '$resource.a = 1/i';
    private const B = '$resource.b = 1/i';

    /** The kinds of gain and of loss, as `role action resource +kind`. */
    private function changes($old, $new)
    {
        [$code, $output] = $this->grant('diff', $old, $new, '--format=json');
        $found = [];
        foreach (json_decode($output, true)['changes'] ?? $this->fail($output) as $change) {
            foreach (['+' => $change['gains'], '-' => $change['losses']] as $sign => $findings) {
                foreach (array_unique(array_column($findings, 'kind')) as $kind) {
                    $found[] = "$change[role] $change[action] $change[resource] $sign$kind";
                }
            }
        }
        $this->assertSame(str_contains(implode($found), '+') ? 1 : 0, $code);
        return $found;
    }

    private function roles($roles, $require = [])
    {
        return $this->file(['accesscontrol' => $roles, 'require' => $require]);
    }

    /** @dataProvider edits */
    #[DataProvider('edits')]
    public function testAnEditIsJudgedInBothDirections($old, $new, $expected)
    {
        $kinds = fn ($old, $new) => preg_replace('/.* /', '', $this->changes($old, $new));
        [$old, $new] = [$this->member(...$old), $this->member(...$new)];
        $this->assertEqualsCanonicalizing($expected, $kinds($old, $new));
        $mirrored = array_map(fn ($kind) => strtr($kind, '+-', '-+'), $expected);
        $this->assertEqualsCanonicalizing($mirrored, $kinds($new, $old));
    }

    public static function edits()
    {
        [$a, $b] = [self::A, self::B];
        $records = fn ($old, $new, ...$expected) => [[P::allow($old)], [P::allow($new)], $expected];
        $fields = fn ($old, $new, ...$expected) => [
            [P::allow('any', $old, 'update')], [P::allow('any', $new, 'update')], $expected,
        ];
        $update = fn ($records, $more = []) => $more + P::allow($records, '*', 'update');
        return [
            'respelt' => $records("$a & ($b)", 'resource.b==1/i && $resource.a  =  1/i'),
            'De Morgan' => $records("!($a | $b)", "!($a) & !($b)"),
            'a conjunct' => $records($a, "$a & $b", '-records'),
            'an alternative' => $records($a, "$a | $b", '+records'),
            'a shorter list' => $records('$user.a in (x, y)', '$user.a in (x)', '-records'),
            'another condition' => $records($a, $b, '+records', '-records'),
            'unknown is neither' => $records("$a | !($a)", 'any', '+records'),
            'a ban removed' => [[P::ban($a)], [], ['+ban']],
            'a ban narrowed' => [[P::ban($a)], [P::ban("$a & $b")], ['+ban']],
            'a ban on unknown' => [[P::ban($a), P::allow()], [P::allow("!($a)")], ['+ban']],
            'a ban moved down' => [[P::ban($a), P::allow($b)], [P::allow($b), P::ban($a)], ['+records', '+ban']],
            'no outright ban' => [[P::ban()], [P::ban($a), P::ban("!($a)")], ['+filter']],
            'falling through' => [[P::allow($a, 'id'), P::allow()], [P::allow()], ['+fields']],
            'a read removed' => [[P::allow($a), P::allow($b, 'id')], [P::allow($b, 'id')], ['-records', '-fields']],
            'reads reordered' => [[P::allow($a), P::allow($b)], [P::allow($b), P::allow($a)], []],
            'another first policy' => [[P::allow("$a & !($a)", 'id'), P::allow()], [P::allow()], ['+filter']],
            'fields respelt' => $fields('*, !pass_word, id', ['!PassWord', '*']),
            'fields in another alphabet' => $fields('*, !ÉTÉ', '*, été, !été'),
            'a field' => $fields('id', 'id, title', '+fields'),
            'a star' => $fields('id, title', '*', '+fields'),
            'an exclusion' => $fields('*, !a', '*, !a, !b', '-fields'),
            'a hidden name named' => $fields('*, !user_role', '*, !user_role, userRole'),
            'a sub-object unwrapped' => $fields('*, a^User', '*', '+fields'),
            'another resource' => $fields('a^User', 'a^Admin', '+fields', '-fields'),
            'other spellings' => $fields('blogPosts', 'blogPosts^Post', '+fields', '-fields'),
            'a key that a star leaves out' => $fields('*', ['*', 'settings->admin'], '+fields'),
            'a column number' => $fields('*, !a', '*, !a, 0', '+fields'),
            'a limit raised' => [[P::limited(5, '$user.n')], [P::limited(6, '$user.n')], ['+records']],
            'a limit removed' => [[P::limited(5, 'SELECT 1')], [P::allow()], ['+records']],
            'another rule' => [[P::limited(5, '$user.n')], [P::limited(4, '$user.m')], ['+records', '-records']],
            'a negated rule' => [[P::limited(5, '!(SELECT 4)')], [P::limited(4, '!(SELECT 4)')], ['+records']],
            'after loosened' => [[$update($a)], [$update($a, ['after' => 'any'])], ['+after']],
            'after spelt out' => [[$update($a)], [$update($a, ['after' => $a])], []],
            'after by order' => [[$update($a), $update('any')], [$update('any')], ['+after']],
        ];
    }

    public function testReorderedRolesAndMovedPoliciesAreNoChange()
    {
        $read = ['Article' => [P::allow(self::A, 'id, title')]];
        $old = $this->roles([P::role('a', $read), P::role('b', $read)]);
        $new = $this->roles([P::role('b', [], 'a'), P::role('a', $read)]);
        $this->assertSame("No change in access.\n", $this->text(0, 'diff', $old, $new));
    }

    public function testAGainReachesHeirsAndNewRoles()
    {
        $old = $this->roles([P::role('a'), P::role('b', [], 'a')]);
        $new = $this->roles([P::role('a', ['Tag' => [P::allow()]]), P::role('b', [], 'a'), P::role('7', [], 'b')]);
        $expected = ['7 read Tag +records', 'a read Tag +records', 'b read Tag +records'];
        $this->assertSame($expected, $this->changes($old, $new));
        $text = $this->text(1, 'diff', $old, $new);
        $this->assertStringStartsWith("Roles added: `7`\n", $text);
        $this->assertStringContainsString("role `b`: read on `Tag`\n  + records: any record\n", $text);
        $this->assertStringContainsString('new: grant any; fields: * (from `a`, line', $text);
    }

    public function testAWildcardGainsTheNamesThatNeitherFileMentions()
    {
        $new = $this->roles([P::role('member', ['*' => [P::allow(action: '*')]])]);
        $this->assertSame(
            ['member * Article +records', 'member * * +records'],
            $this->changes($this->member(P::allow()), $new),
        );
    }

    public function testRemovingARoleThatOnlyBansIsAGain()
    {
        $old = $this->roles([P::role('muted', ['Tag' => [P::ban()]])]);
        $this->assertSame(['muted read Tag +ban'], $this->changes($old, $this->roles([])));
    }

    public function testRequireIsCompared()
    {
        $with = fn ($require) => $this->roles([P::role('a', ['Tag' => [P::allow()]])], $require);
        $this->assertSame(['a read Tag +require'], $this->changes($with(['*' => self::A]), $with([])));
        $this->assertSame([], $this->changes($with(['*' => self::A]), $with(['Tag' => self::A])));
        $stricter = $with(['*' => self::A, 'Tag' => self::B]);
        $this->assertSame(['a read Tag -require'], $this->changes($with(['*' => self::A]), $stricter));
    }

    public function testARequireThatOnlyASubclassCouldFeelIsAGain()
    {
        $roles = [P::role('a', ['Post' => [P::ban(self::B)], 'Draft' => [P::allow()]])];
        $text = $this->text(1, 'diff', $this->roles($roles, ['Post' => self::A]), $this->roles($roles));
        $this->assertStringStartsWith('note: if a class extends `Post`, `require` holds it less (read)', $text);
    }

    public function testAResourceThatMayFallBackOnItsParentIsNoted()
    {
        $post = ['Post' => [P::allow()]];
        $old = $this->roles([P::role('a', $post + ['Draft' => [P::allow(self::A)]])]);
        $notes = $this->report(0, 'diff', $old, $this->roles([P::role('a', $post)]))['notes'];
        $this->assertStringStartsWith("if `Draft` extends another resource's class", $notes[0]);
    }

    public function testALongListIsStillJudged()
    {
        $upTo = fn ($last) => $this->member(P::allow('$user.id in (' . implode(', ', range(1, $last)) . ')'));
        $this->assertSame(['member read Article -records'], $this->changes($upTo(2000), $upTo(1999)));
    }

    public function testWhatIsTooIntricateToJudgeCountsAsAGain()
    {
        $each = fn ($pattern) => implode(' | ', array_map(fn ($n) => strtr($pattern, ['N' => $n]), range(1, 30)));
        $old = $this->member(P::allow($each('$user.aN = 1')));
        $new = $this->member(P::allow($each('$user.aN = 1 & $user.bN = 1')));
        $this->assertContains('member read Article +unknown', $this->changes($old, $new));
    }
}
