<?php

declare(strict_types=1);

namespace Grant\Tests\Objects;

use Grant\InputException;
use Grant\Tests\Objects\Eloquent\Story;
use Grant\Tests\Objects\Eloquent\Writer;
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Capsule\Manager;
use PHPUnit\Framework\Attributes\DataProvider;
use PHPUnit\Framework\TestCase;

require_once 'Illuminate/Database/autoload.php';

final class EloquentTest extends TestCase
{
    private const OWN = '$resource.writer_id = $user.id';
    private $database;

    protected function setUp(): void
    {
        $manager = new Manager();
        $manager->addConnection(['driver' => 'sqlite', 'database' => ':memory:']);
        $manager->bootEloquent();
        $this->database = $manager->getConnection();
        $this->database->unprepared(<<<'SQL'
            CREATE TABLE writers (id INTEGER PRIMARY KEY, role, name, api_key, team_ids);
            INSERT INTO writers VALUES (7, 'member', 'Ann', 'k7', '[3, 4]'), (8, 'member', 'Bob', 'k8', '[]');
            CREATE TABLE stories
                (id INTEGER PRIMARY KEY, writer_id INTEGER, hidden, `table`, stage, price, meta, due_at, gone_at);
            INSERT INTO stories VALUES
                (1, 7, 0, 'oak', 'published', 19.9, '{"team": 3}', '2020-05-01 10:00:00', NULL),
                (2, 7, 1, 'elm', 'draft', 5, '{"team": 9}', NULL, NULL),
                (3, 8, 0, 'ash', 'published', 5, NULL, NULL, '2021-01-01'),
                (4, NULL, 0, 'fir', 'draft', 5, NULL, NULL, NULL);
            SQL);
        $this->database->enableQueryLog();
    }

    /** @dataProvider conditions */
    #[DataProvider('conditions')]
    public function testConditionsSeeAttributesAsTheApplicationDoes($condition, $id, $expected)
    {
        $this->assertSame($expected, P::truth($condition, Story::find($id)));
    }

    public static function conditions()
    {
        return [
            'boolean cast on a column called hidden' => ['$resource.hidden = true', 2, true],
            'the same, false' => ['$resource.hidden = true', 1, false],
            'a column called table' => ['$resource.table = oak', 1, true],
            'enum cast' => ['$resource.stage = published', 1, true],
            'decimal cast' => ['$resource.price = 19.9/f', 1, true],
            'array cast' => ['$resource.meta.team = 3/i', 1, true],
            'date cast' => ['$resource.due_at = 2020-05-01 10:00:00/d', 1, true],
            'NULL under a cast' => ['$resource.due_at = null', 2, true],
            'NULL' => ['$resource.gone_at = null', 1, true],
            'no such column' => ['$resource.nothing = null', 1, null],
            'a protected property' => ['$resource.primaryKey = id', 1, null],
            'a relation, loaded on demand' => ['$resource.writer.name = Ann', 1, true],
            'a hidden attribute' => ['$resource.writer.api_key = k7', 1, true],
            'an accessor' => ['$resource.writer.shout = ANN', 1, true],
            'an empty relation' => ['$resource.writer = null', 4, true],
            'through an empty relation' => ['$resource.writer.name != Ann', 4, null],
            'a collection cast' => ['$resource.meta.team in $resource.writer.team_ids', 1, true],
            'not in a collection cast' => ['$resource.meta.team in $resource.writer.team_ids', 2, false],
        ];
    }

    public function testAColumnThatWasNotSelectedIsUnknownRatherThanNull()
    {
        $story = Story::select('id')->find(3);
        foreach (['gone_at = null', 'due_at = null', 'hidden = false', 'table = stories'] as $condition) {
            $this->assertNull(P::truth("\$resource.$condition", $story), $condition);
        }
    }

    public function testARelationWhoseKeyWasNotSelectedIsUnknownRatherThanNull()
    {
        $this->assertNull(P::truth('$resource.writer = null', Story::select('id')->find(1)));
    }

    public function testAFieldNamedLikeAModelsMethodDoesNotCallIt()
    {
        $this->assertNull(P::truth('$resource.delete = true', Story::find(1)));
        $this->assertNotNull(Story::find(1));
    }

    public function testAModelIsAUser()
    {
        $grant = P::member([P::allow(self::OWN)]);
        $this->assertTrue($grant->can(Writer::find(7), 'read', 'Article', Story::find(1)));
        $this->assertFalse($grant->can(Writer::find(8), 'read', 'Article', Story::find(1)));
        $user = ['id' => 7, 'roles' => Writer::pluck('role')];
        $this->assertTrue($grant->can($user, 'read', 'Article', Story::find(1)));
    }

    public function testAStarShowsWhatTheModelItselfWould()
    {
        $story = Story::find(1);
        $this->assertSame($story->toArray(), (array) P::read(P::member([P::allow()]), $story));
    }

    /** @dataProvider fieldLists */
    #[DataProvider('fieldLists')]
    public function testHiddenAttributesStayHidden($fields)
    {
        $visible = P::read(P::member([P::allow('any', $fields)]), Writer::find(7));
        $this->assertSame('Ann', $visible->name);
        $this->assertFalse(property_exists($visible, 'api_key'));
    }

    public static function fieldLists()
    {
        return [['*'], ['*, !role'], ['name, api_key'], ['name, api_key^Article']];
    }

    public function testNoRelationIsLoadedForOutput()
    {
        $story = Story::find(1);
        $this->database->flushQueryLog();
        $visible = P::read($this->grant([P::allow('any', 'id, writer^Writer')], [P::allow()]), $story);
        $this->assertSame(['id' => 1], (array) $visible);
        $this->assertSame([], $this->database->getQueryLog());
    }

    public function testALoadedRelationIsDecidedOnTheRealModel()
    {
        $grant = $this->grant([P::allow('any', 'id, writer^Writer')], [P::allow('$resource.api_key = k7', 'name')]);
        $visible = array_map(fn ($story) => P::read($grant, $story), Story::with('writer')->find([1, 3, 4])->all());
        $this->assertSame('[{"id":1,"writer":{"name":"Ann"}},{"id":3},{"id":4,"writer":null}]', json_encode($visible));
    }

    public function testALoadedCollectionIsThinnedUnderItsSerializedName()
    {
        $grant = $this->grant([P::allow('any', 'blogPosts^Writer')], [P::allow('$resource.hidden = true', 'id')]);
        $writer = Writer::with('blogPosts')->find(7);
        $writer->blogPosts->makeHidden('hidden');
        $this->assertSame('{"blog_posts":[{"id":2}]}', json_encode(P::read($grant, $writer)));
    }

    public function testAnExclusionCatchesARelationsSerializedName()
    {
        $visible = P::read(P::member([P::allow('any', '*, !blogPosts')]), Writer::with('blogPosts')->find(7));
        $this->assertSame(['id', 'role', 'name', 'team_ids'], array_keys((array) $visible));
    }

    public function testARelationThatAConditionLoadedIsNotShownByAStar()
    {
        foreach (['$resource.writer.name = Ann', '$resource.byline = Ann'] as $condition) {
            $visible = P::read(P::member([P::allow($condition, '*, !price')]), Story::find(1));
            $this->assertFalse(property_exists($visible, 'writer'), $condition);
        }
    }

    public function testCollectionsAndCursorsGoThroughAccessAll()
    {
        $grant = P::member([P::allow(self::OWN, 'id')]);
        $all = fn ($stories) => json_encode(
            $grant->accessAll(P::USER, $grant->mayAccess('member', 'read', 'Article'), $stories),
        );
        $this->assertSame('[{"id":1},{"id":2}]', $all(Story::all()));
        $this->assertSame('[{"id":1},{"id":2}]', $all(Story::cursor()));
        $this->assertSame('{"oak":{"id":1},"elm":{"id":2}}', $all(Story::all()->keyBy(fn ($one) => $one['table'])));
    }

    public function testACollectionIsNotTakenForOneRecord()
    {
        $this->expectException(InputException::class);
        $this->expectExceptionMessage('accessAll');
        P::read(P::member([P::allow('any', '*, !name')]), Writer::all());
    }

    private function grant($article, $writer)
    {
        return P::load([P::role('member', ['Article' => $article, 'Writer' => $writer])]);
    }
}
