<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\{Card, Member, Shaped};
use Grant;
use Grant\DeniedException;
use Grant\Laravel\Authorizer;
use Illuminate\Auth\Access\AuthorizationException;
use Illuminate\Database\Eloquent\Model;

/** Teams, boards and cards. Member 1 owns board 1 and 3, and card 1 and 2; member 2 owns the rest. */
abstract class BoardsCase extends LaravelCase
{
    protected const MINE = '$resource.owner_id = $user.id';
    protected const MY_BOARD = '$resource.board.owner_id = $user.id';

    protected $me;

    protected function setUp(): void
    {
        parent::setUp();
        require_once __DIR__ . '/laravel/boards.php';
        array_map($this->pdo->exec(...), [
            'CREATE TABLE teams (id INT PRIMARY KEY, name TEXT, plan TEXT)',
            "INSERT INTO teams VALUES (1, 'Red', 'free'), (2, 'Blue', 'gold')",
            'CREATE TABLE members (id INT PRIMARY KEY, team_id INT, role TEXT, name TEXT)',
            "INSERT INTO members VALUES (1, 1, 'author', 'Ann'), (2, 2, 'author', 'Bob')",
            'CREATE TABLE boards (id INT PRIMARY KEY, team_id INT, owner_id INT, name TEXT)',
            "INSERT INTO boards VALUES (1, 1, 1, 'Plans'), (2, 2, 2, 'Rival'), (3, 1, 1, 'Ideas')",
            "CREATE TABLE cards (id INT AUTO_INCREMENT PRIMARY KEY, board_id INT, owner_id INT, title TEXT, notes TEXT,
                state ENUM('open', 'busy', 'done') DEFAULT 'open', plan VARCHAR(4), code TEXT, token TEXT, link TEXT,
                options TEXT, labels TEXT, pinned BOOL DEFAULT 0, cents INT, size TEXT, reviewer INT, due_at DATETIME,
                deleted_at DATETIME)",
            "INSERT INTO cards (board_id, owner_id, title, notes) VALUES
                (1, 1, 'Rye', 'secret 1'), (1, 1, 'Oats', 'secret 2'),
                (1, 2, 'Teff', 'secret 3'), (2, 2, 'Rice', NULL)",
            "UPDATE cards SET plan = 'free', due_at = '2031-06-01 12:00:00', size = 'small', labels = '{\"hot\":false}',
                options = '{\"theme\":\"light\",\"locked\":false}'",
            'CREATE TABLE remarks (id INT PRIMARY KEY, subject_type TEXT, subject_id INT)',
        ]);
        [Card::$mutations, Shaped::$body, $this->me] = [0, null, Member::find(1)];
        $this->app['request']->setUserResolver(fn () => $this->me);
    }

    protected function tearDown(): void
    {
        Model::preventLazyLoading(false);
        if (self::hasAutomaticEagerLoading()) {
            Model::automaticallyEagerLoadRelationships(false);
        }
        $this->me = null;
        parent::tearDown();
    }

    protected static function hasAutomaticEagerLoading()
    {
        return method_exists(Model::class, 'automaticallyEagerLoadRelationships');
    }

    protected static function passes($work)
    {
        try {
            $work();
            return true;
        } catch (AuthorizationException | DeniedException) {
            return false;
        }
    }

    /** The gate's answer, which the extension must give too when it is handed the model itself. */
    protected function can($action, $model)
    {
        $answer = $this->me->can($action, $model);
        $this->assertSame($answer, app(Grant::class)->can($this->me, $action, class_basename($model), $model));
        return $answer;
    }

    /** Likewise for changes, which must leave the model as it is. */
    protected function mayChange($model, $changes)
    {
        $before = [$model->getAttributes(), $model->getRelations()];
        $answer = self::passes(fn () => (new Authorizer())->authorizeChanges($this->me, 'update', $model, $changes));
        $grant = app(Grant::class);
        $update = $grant->mayAccess('author', 'update', class_basename($model));
        $direct = fn () => $grant->authorizeChanges($this->me, $update, $model, $changes);
        $this->assertSame($answer, self::passes($direct));
        $this->assertSame($before, [$model->getAttributes(), $model->getRelations()]);
        return $answer;
    }

    /** How many queries Laravel itself sends during the work. */
    protected function queries($work)
    {
        $connection = $this->app['db']->connection();
        $connection->enableQueryLog();
        $connection->flushQueryLog();
        $work();
        return count($connection->getQueryLog());
    }
}
