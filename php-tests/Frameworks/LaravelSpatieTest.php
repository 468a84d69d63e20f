<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\Card;
use App\Spatie\Staff;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Model;

use const App\Spatie\TABLES;

/** The user is an editor in team 1 and a viewer in team 2. */
final class LaravelSpatieTest extends BoardsCase
{
    private $user;

    protected function setUp(): void
    {
        parent::setUp();
        require_once __DIR__ . '/laravel/spatie.php';
        array_map($this->pdo->exec(...), [
            ...TABLES,
            'UPDATE users SET role = NULL',
            "INSERT INTO roles VALUES (1, NULL, 'editor', 'web'), (2, NULL, 'viewer', 'web'), (3, 1, 'barred', 'web')",
            "INSERT INTO permissions VALUES (1, 'edit cards', 'web'), (2, 'pin', 'web'), (3, 'purge', 'api')",
            'INSERT INTO role_has_permissions VALUES (1, 1), (1, 3)',
        ]);
        $this->user = Staff::find(1);
        foreach ([2, 1] as $team) {
            setPermissionsTeamId($team);
            $this->user->roles()->attach($team);
        }
        $this->policy([], [
            P::role('editor', ['Card' => [P::allow('any', '*', 'read, update')]]),
            P::role('viewer', ['Card' => [P::allow(self::MINE)]]),
            P::role('barred', ['Card' => [P::ban('any', '*')]]),
            P::role('signed-in', ['Card' => [
                P::allow("'edit cards' in \$user.permissions", '*', 'rename'),
                P::allow("'pin' in \$user.permissions", '*', 'pin'),
                P::allow("'purge' in \$user.permissions", '*', 'purge'),
            ]]),
        ]);
    }

    public function testItsRolesAreThoseOfThePresentTeamWhateverTheModelHasLoaded()
    {
        $this->user->load('roles');
        $answers = fn () => [$this->user->can('update', Card::find(3)), Card::grantedTo($this->user)->count()];
        $this->assertSame([true, 4], $answers());
        setPermissionsTeamId(2);
        $this->assertSame([false, 2], $answers());
        setPermissionsTeamId(3);
        $this->assertSame([false, 0], $answers());
    }

    public function testItsPermissionsAreNamesOfTheDefaultGuard()
    {
        config(['grant.user_role' => 'signed-in']);
        Model::preventLazyLoading();
        $this->user = Staff::all()[0];
        $can = fn ($ability) => $this->user->can($ability, new Card());
        $answers = fn () => array_map($can, ['rename', 'pin', 'purge']);
        $this->assertSame([true, false, false], $answers());
        $this->assertSame(4, Card::grantedTo($this->user, 'rename')->count());
        setPermissionsTeamId(3);
        $this->user->permissions()->attach(2);
        $this->assertSame([false, true, false], $answers());
        $this->assertSame([], $this->user->getRelations());
    }

    public function testRolesAreReadOnceUntilSomethingIsWritten()
    {
        $cards = Card::all();
        $checks = fn () => $cards->map(fn ($card) => $this->user->can('update', $card))->unique()->all();
        $this->assertSame(1, $this->queries(fn () => $this->assertSame([true], $checks())));
        $this->user->roles()->attach(3);
        $this->assertSame([false], $checks());
        $this->assertFalse(Staff::find(2)->can('view', $cards[2]));
    }

    public function testItsGateCallbackKeepsWhatThePolicyLeavesAndWhatGrantObserves()
    {
        $this->gate()->before(fn ($user, $name) => $user->getAllPermissions()->contains('name', $name) ?: null);
        $this->pdo->exec("INSERT INTO permissions VALUES (4, 'update', 'web')");
        $this->user->permissions()->attach(4);
        $this->user->roles()->attach(3);
        $user = Staff::with(['roles' => fn ($query) => $query->where('name', 'editor')])->find(1);
        $this->assertSame([true, false], [$user->can('edit cards'), $user->can('update', Card::find(1))]);
        $this->assertSame(0, Card::grantedTo($user)->count());
        $logged = $this->log();
        config(['grant.observe' => true]);
        $this->assertTrue($user->can('update', Card::find(1)));
        $this->assertStringContainsString('would deny update on Card 1 for user 1', $logged());
    }

    public function testARoleColumnCountsTooAndAHookReplacesBoth()
    {
        $this->user->forceFill(['role' => 'barred']);
        $this->assertFalse($this->user->can('update', new Card()));
        config(['grant.roles' => fn () => 'viewer']);
        $this->assertSame(2, Card::grantedTo($this->user)->count());
    }
}
