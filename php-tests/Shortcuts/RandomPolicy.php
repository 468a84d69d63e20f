<?php

declare(strict_types=1);

namespace Grant\Tests\Shortcuts;

use Grant\Tests\Support\Policies as P;

/** A random policy file about the fields of RandomClasses. */
final class RandomPolicy
{
    public const ROLES = ['r0', 'r1', 'r2', 'r3'];
    private const FIELDS = [
        '*', 'id, a', 'b, owner, id', '*, !a', '*, !O_wner, !b', 'id, owner^Article', '*, owner^Part, !b',
        'a, owner^Part, b^Article', 'owner^Part, owner^Article',
    ];

    public function __construct(private Dice $dice)
    {
    }

    public function load()
    {
        $roles = [];
        foreach (self::ROLES as $rank => $role) {
            $resources = ['Article' => $this->policies(0), 'Part' => $this->policies(1)];
            $roles[] = P::role($role, array_filter($resources), $rank > 0 && $this->dice->oneIn(4) ? 'r0' : null);
        }
        $roles[] = P::role('other', ['Article' => [P::allow()]]);
        $grant = P::load($roles, null, $this->dice->oneIn(5) ? ['Article' => $this->condition()] : []);
        return $grant->withContext(['a' => 7, 'list' => [8, '7', Colour::Red]]);
    }

    private function policies($least)
    {
        return $this->dice->several($least, 2, fn () => match (true) {
            $this->dice->oneIn(6) => P::ban($this->condition()),
            $this->dice->oneIn(20) => P::limited(8, '$resource.a'),
            default => P::allow($this->dice->oneIn(3) ? 'any' : $this->condition(), $this->dice->of(self::FIELDS)),
        });
    }

    private function condition($depth = 0)
    {
        $field = '$resource.' . $this->dice->of(['id', 'id', 'a', 'a', 'b', 'owner', 'owner.id']);
        $other = $this->dice->of(['$user.id', '$user.id', '$user.a', '$context.a', '7/i', 'x', 'true']);
        return match ($this->dice->of(range(1, $depth < 2 ? 12 : 9))) {
            1 => "$field " . $this->dice->of(['= null', '!= null', '< $now']),
            2 => "$field " . $this->dice->of(['in', 'not in']) . $this->dice->of([' $context.list', ' $user.b']),
            3 => "$field >= \$user.id",
            4, 5 => "$field != $other",
            10 => "!({$this->condition($depth + 1)})",
            11, 12 => "({$this->condition($depth + 1)}){$this->dice->of(['&', '|'])}({$this->condition($depth + 1)})",
            default => "$field = $other",
        };
    }
}
