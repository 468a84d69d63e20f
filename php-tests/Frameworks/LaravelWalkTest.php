<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use Grant\Tests\Support\Process;
use Illuminate\Support\Facades\DB;
use Illuminate\Support\Facades\Schema;
use PDO;
use PHPUnit\Framework\Attributes\DataProvider;

/** The README's steps in a new application with teams. Each command and request is a process of its own. */
final class LaravelWalkTest extends LaravelCase
{
    private const MODELS = [
        'User' => 'extends \Illuminate\Foundation\Auth\User {
            public function teams() { return $this->belongsToMany(Team::class); }',
        'Team' => 'extends Model { public function projects() { return $this->hasMany(Project::class); }',
        'Project' => 'extends Model { public function team() { return $this->belongsTo(Team::class); }',
    ];

    public static function databases()
    {
        return ['the server' => [false], 'SQLite, as a new application has' => [true]];
    }

    private function newApplication($isSqlite)
    {
        unlink("{$this->folder->path}/policy.json");
        if ($isSqlite) {
            $sqlite = ['driver' => 'sqlite', 'database' => $this->folder->write('database.sqlite', ''), 'prefix' => ''];
            config(['database' => ['default' => 'sqlite', 'connections' => compact('sqlite')]]);
            $this->configFile('database', config('database'));
        }
        Schema::dropAllTables();
        Schema::create('users', fn ($table) => $table->id());
        Schema::create('teams', fn ($table) => $table->id());
        Schema::create('team_user', fn ($table) => [
            $table->foreignId('team_id')->index(),
            $table->foreignId('user_id')->index(),
            $table->string('role'),
        ]);
        Schema::create('projects', fn ($table) => [
            $table->id(),
            $table->foreignId('team_id')->index(),
            $table->string('name'),
            $table->integer('budget')->nullable(),
            $table->timestamps(),
        ]);
        array_map(DB::insert(...), [
            'INSERT INTO users VALUES (1), (2), (3)',
            'INSERT INTO teams VALUES (1), (2)',
            "INSERT INTO team_user VALUES (1, 1, 'owner'), (1, 2, 'member'), (2, 2, 'owner')",
            "INSERT INTO projects (team_id, name, budget) VALUES (1, 'Mill', 5), (2, 'Barn', 7)",
        ]);
        foreach (self::MODELS as $name => $code) {
            $head = "<?php namespace App\\Models; use Illuminate\\Database\\Eloquent\\Model; class $name";
            $this->folder->write("app/Models/$name.php", "$head $code\n}");
        }
        $this->folder->write('routes/web.php', '<?php');
    }

    private function inApplication(...$arguments)
    {
        $script = ['-derror_reporting=E_ALL&~E_DEPRECATED', __DIR__ . '/laravel/front.php', $this->folder->path];
        return (new Process([PHP_BINARY, ...$script, ...$arguments]))->finish();
    }

    private function visit($user, $method, $address, $input = [])
    {
        return json_decode($this->inApplication('visit', json_encode(func_get_args() + [3 => $input])), true);
    }

    private function followTheReadme()
    {
        $section = fn ($language) => Page::blocks('../README', $language, 'Laravel in five minutes')[0];
        $this->inApplication(...array_slice(explode(' ', strstr(trim($section('sh')), 'php artisan')), 1));

        $path = "{$this->folder->path}/policy.json";
        [$installed, $shown] = [json_decode(file_get_contents($path), true), json_decode($section('json'), true)];
        $edited = ['accesscontrol' => $shown['accesscontrol']] + $installed;
        $edited['resources']['Team']['roles'] = $shown['resources']['Team']['roles'];
        $edited['resources']['Project']['within'] = $shown['resources']['Project']['within'];
        $this->assertEquals($edited, array_replace_recursive($edited, $shown), 'the rest is what was installed');
        file_put_contents($path, json_encode($edited));

        $model = "{$this->folder->path}/app/Models/Project.php";
        $added = 'use \Grant\Laravel\Grantable; protected $fillable = ["team_id", "name"]; }';
        file_put_contents($model, substr(file_get_contents($model), 0, -1) . $added);
        $this->folder->write('routes/web.php', "<?php\n" . $section('php'));
    }

    /** @dataProvider databases */
    #[DataProvider('databases')]
    public function testItEndsInAGuardedListUpdateAndQuota($isSqlite)
    {
        $this->newApplication($isSqlite);
        $this->followTheReadme();
        $this->assertStringContainsString('0 errors, 0 warnings', $this->inApplication('artisan', 'grant:check'));

        $mill = ['id' => 1, 'team_id' => 1, 'name' => 'Mill'];
        $this->assertSame([200, ['data' => [$mill], 'total' => 1]], $this->visit(1, 'GET', '/projects'));
        $total = fn ($user) => $this->visit($user, 'GET', '/projects')[1]['total'];
        $this->assertSame([2, 0, 0], array_map($total, [2, 3, null]));

        $update = fn ($user, $changes) => $this->visit($user, 'PATCH', '/projects/1', $changes)[0];
        $this->assertSame([403, 403], [$update(2, ['name' => 'Bob']), $update(1, ['team_id' => 2])]);
        $this->assertSame(204, $update(1, ['name' => 'Watermill']));

        $create = fn ($user, $team) => $this->visit($user, 'POST', '/projects', ['team_id' => $team, 'name' => 'New']);
        $this->assertSame([403, 403, 403], [$create(2, 1)[0], $create(1, 2)[0], $create(1, null)[0]]);
        $this->assertSame([[201, ['id' => 3]], [201, ['id' => 4]]], [$create(1, 1), $create(1, '1')]);
        $this->assertSame([403, ['message' => 'A team can have three projects.']], $create(1, 1));
        $this->assertSame(
            [[1, 'Watermill'], [2, 'Barn'], [1, 'New'], [1, 'New']],
            DB::getPdo()->query('SELECT team_id, name FROM projects ORDER BY id')->fetchAll(PDO::FETCH_NUM),
        );
        $explanation = $this->inApplication('artisan', 'grant:explain', '1', 'update', 'Project', '1');
        $this->assertStringContainsString('allowed by role `owner`', $explanation);
    }
}
