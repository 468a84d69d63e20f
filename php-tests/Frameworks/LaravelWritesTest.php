<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Boards\Card;
use Grant\InputException;
use Grant\Laravel\Authorizer;
use Grant\Tests\Support\Policies as P;
use Grant\Tests\Support\Server;
use Grant\Tests\Support\Throws;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Query\Expression;
use PHPUnit\Framework\Attributes\DataProvider;

final class LaravelWritesTest extends BoardsCase
{
    use Throws;

    private const INPUT = ['title' => 'New', 'token' => 't', 'link' => 'in', 'due_at' => '2031-06-01 12:00:00',
        'options' => ['theme' => 'dark'], 'labels' => ['hot' => true], 'cents' => 1.5, 'size' => 'large'];

    private function row($id)
    {
        return array_diff_key((array) $this->app['db']->table('cards')->find($id), ['id' => 0]);
    }

    public static function changes()
    {
        $notDone = '$resource.state != done';
        return [
            'a mutator' => ['$resource.plan != gold', ['plan' => 'PRO'], ['plan' => 'GOLD']],
            'a mutator of another column' => [self::MINE, ['gift' => 1], ['gift' => 2]],
            'a cast' => ['$resource.pinned = false', ['pinned' => 0], ['pinned' => 'false']],
            'a value that a cast refuses' => ['$resource.size != large', ['size' => 'small'], ['size' => 'huge']],
            'an accessor' => ['$resource.is_done = false', ['state' => 'busy'], ['state' => 'done']],
            'one key of a document' => [
                '$resource.options.locked = false',
                ['options->theme' => 'dark'],
                ['options->locked' => true],
            ],
            'a parent' => [self::MY_BOARD, ['board_id' => 3], ['board_id' => 2]],
            "a parent's parent" => ['$resource.team_name = Red', ['board_id' => '3'], ['board_id' => '2']],
            'another spelling' => [self::MY_BOARD, ['BOARD_ID' => 3], ['BOARD_ID' => 2]],
            'a spelling that skips the mutator' => ['$resource.plan != gold', ['title' => 'x'], ['PLAN' => 'gold']],
            "an ENUM's label in capitals" => [$notDone, ['state' => 'busy'], ['state' => 'Done']],
            "an ENUM's label with a space" => [$notDone, ['state' => 'busy'], ['state' => 'done ']],
            "an ENUM's position" => [$notDone, ['state' => 'busy'], ['state' => '3']],
            "an ENUM's position as a number" => [$notDone, ['state' => 'busy'], ['state' => 3]],
            'an ENUM behind an accessor' => ['$resource.is_done = false', ['state' => 'busy'], ['state' => 'DONE']],
            'a fraction for an INT' => ['$resource.owner_id != 2', ['owner_id' => '3'], ['owner_id' => '2.2']],
            'a fraction for a key' => [self::MY_BOARD, ['board_id' => '03'], ['board_id' => 1.6]],
            'a list for a key' => [self::MY_BOARD, ['board_id' => 3], ['board_id' => [3, 2]]],
            'text that is cut' => ['$resource.plan != gold', ['plan' => 'pro'], ['plan' => 'gold  ']],
        ];
    }

    /** @dataProvider changes */
    #[DataProvider('changes')]
    public function testChangesAreJudgedAsTheyWillBeStored($condition, $harmless, $harmful)
    {
        $update = fn ($records) => ['Card' => [P::allow($records, '*, options->theme, options->locked', 'update')]];
        Model::preventLazyLoading();
        foreach ([[$update($condition)], [$update('any'), [], ['Card' => $condition]]] as $policy) {
            $this->policy(...$policy);
            $card = Card::with('board.team')->get()[0];
            $this->assertSame([true, false], [$this->mayChange($card, $harmless), $this->mayChange($card, $harmful)]);
        }
    }

    public static function columns()
    {
        return [
            ['TINYINT', '127', '127', '128'],
            ['INT UNSIGNED', '07', '7', '-7'],
            ['INT', '7.0', '7', '7 up'],
            ['DECIMAL(5,2)', '5', '5.00', '5.001'],
            ['CHAR(4)', 'ab', 'ab', 'ab '],
            ['VARCHAR(4) CHARACTER SET latin1', 'é', 'é', '漢'],
            ['BINARY(2)', 'ab', 'ab', 'a'],
            ["SET('a','b')", 'a,b', 'a,b', 'b,a'],
            ['DATE', '2031-06-01', '2031-06-01', '2031-06-01 12:00:00'],
            ['DATETIME', '2031-06-01', '2031-06-01 00:00:00', '2031-06-01 23:59:59.9'],
            ['TIME', '9:30', '09:30:00', '930'],
            ['YEAR', '2031', '2031', '31'],
            ["VARCHAR(4) NOT NULL DEFAULT ''", 5, '5', null],
        ];
    }

    /** @dataProvider columns */
    #[DataProvider('columns')]
    public function testAValueIsJudgedInItsColumnsFormOrNotAtAll($type, $sent, $stored, $altered)
    {
        $this->pdo->exec("ALTER TABLE cards ADD extra $type");
        $this->me->setRawAttributes(['stored' => $stored] + $this->me->getAttributes(), true);
        $test = fn ($after) => $this->policy(['Card' => [
            ['after' => $after] + P::allow('any', '*', 'update'),
            P::allow($after, '*', 'create'),
        ]]);
        $answers = fn ($value) => [
            $this->mayChange(Card::find(1), ['extra' => $value]),
            $this->can('create', new Card(['extra' => $value])),
        ];
        $test('$resource.extra = $user.stored');
        $this->assertSame([true, true], $answers($sent));
        $test('$resource.extra != $user.stored | $resource.extra = null');
        $this->assertSame([[false, false], [false, false]], [$answers($sent), $answers($altered)]);
        Card::find(1)->update(['extra' => $sent]);
        $this->assertSame($stored, (string) Card::find(1)->extra);
    }

    public function testAnExpressionIsUnknown()
    {
        $this->policy(['Card' => [P::allow('$resource.title != Rice', '*', 'update')]]);
        $this->assertFalse($this->mayChange(Card::find(1), ['title' => new Expression("'Rice'")]));
    }

    public function testAColumnIsLookedUpOnlyIfAConditionReadsItsNewValue()
    {
        $this->policy(['Card' => [P::allow(self::MINE, '*', 'update')]]);
        $card = Card::find(1);
        $this->assertSame(0, Server::count(fn () => $this->assertTrue($this->mayChange($card, ['state' => 'Done']))));
    }

    public function testAChangeThatUpdateWouldPassOverExcusesNoOther()
    {
        $this->policy(['Card' => [P::allow('$resource.state = open | $resource.pinned = true', '*', 'update')]]);
        $changes = ['state' => 'done', 'pinned' => true];
        $this->assertTrue($this->mayChange(Card::find(1), $changes));
        $this->assertFalse($this->mayChange(Card::find(1)->fillable(['state']), $changes));
    }

    public function testNoMutatorRunsForAForbiddenKey()
    {
        $this->policy(['Card' => [P::allow(self::MINE, 'title', 'update, create')]]);
        $this->assertFalse($this->mayChange(Card::find(1), ['code' => 'a']));
        (new Authorizer())->create($this->me, 'create', Card::class, ['code' => 'a'], ['owner_id' => 1]);
        $this->assertSame(0, Card::$mutations);
    }

    public function testWorkGetsTheValuesAsTheyWereSent()
    {
        $this->policy(['Card' => [P::allow('any', '*, !notes', 'create')]]);
        $zone = date_default_timezone_get();
        date_default_timezone_set('Asia/Tokyo');
        try {
            $draft = new Card(self::INPUT + ['notes' => 'n']);
            $sent = (new Authorizer())->perform($this->me, 'create', $draft, fn ($fields) => $fields);
            $this->assertSame(self::INPUT, $sent);
        } finally {
            date_default_timezone_set($zone);
        }
    }

    public function testCreateStoresWhatEloquentWouldOfTheAllowedInput()
    {
        $this->policy(['Card' => [P::allow(self::MINE, '*, !notes, options->locked', 'create')]]);
        $allowed = self::INPUT + ['code' => 'a', 'plan' => 'PRO', 'options->locked' => true];
        $input = $allowed + ['NOTES' => 'n', 'cards.notes' => 'n', 'owner_id' => 2];
        $card = (new Authorizer())->create($this->me, 'create', Card::class, $input, ['owner_id' => 1]);
        $this->assertSame([1, true, []], [Card::$mutations, $card->wasRecentlyCreated, $card->getRelations()]);
        $this->assertSame($this->row(Card::create($allowed + ['owner_id' => 1])->id), $this->row($card->id));
    }

    public function testCreateDecidesOnWhatItStores()
    {
        $create = fn ($input) => (new Authorizer())->create($this->me, 'create', Card::class, $input);
        $this->policy(['Card' => [P::allow('$resource.state = busy', 'title', 'create')]]);
        $this->assertFalse(self::passes(fn () => $create(['title' => 'x', 'state' => 'busy'])));
        $this->policy(['Card' => [
            P::allow(self::MY_BOARD, 'board_id, gift, notes', 'create'),
            P::allow('any', 'board_id, code', 'create'),
        ]]);
        $stored = fn ($board) => array_filter(array_intersect_key(
            $this->row($create(['board_id' => $board, 'gift' => 2, 'notes' => 'n', 'code' => 'a'])->id),
            array_flip(['owner_id', 'notes', 'code']),
        ));
        $this->assertSame([['owner_id' => 2, 'notes' => 'n'], ['code' => '#a']], [$stored(1), $stored(2)]);
    }

    public function testCreateGuardsTheLimit()
    {
        $rule = 'SELECT count(*) FROM cards WHERE owner_id = $user.id';
        $this->policy(['Card' => [P::limited(3, $rule, 'title', 'create')]]);
        $create = fn () => (new Authorizer())->create($this->me, 'create', Card::class, [], ['owner_id' => 1]);
        Card::creating(fn () => $this->thrown(InputException::class, $create, 'already guarding') ? null : false);
        $this->assertSame([true, false], [self::passes($create), self::passes($create)]);
        $this->assertSame(3, Card::where('owner_id', 1)->count());
    }

    public function testCreateRefusesAClassThatIsNoModel()
    {
        $this->thrown(InputException::class, fn () => (new Authorizer())->create(null, 'create', 'Card', []), '`Card`');
    }
}
