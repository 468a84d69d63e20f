<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Models\{Invoice, OpenPolicy};
use App\Shop\{Product, Review, Shop};
use Grant\Tests\Support\Policies as P;
use Illuminate\Database\Eloquent\Relations\Relation;

/** grant:install and grant:check, on the models of laravel/shop. */
final class LaravelInstallTest extends LaravelCase
{
    private $path;

    protected function setUp(): void
    {
        parent::setUp();
        require_once __DIR__ . '/laravel/shop/models.php';
        $this->folder->write('app/Models/models.php', file_get_contents(__DIR__ . '/laravel/shop/models.php'));
        $this->folder->write('app/helpers.php', '<?php throw new LogicException("a file with no model was run");');
        unlink($this->path = "{$this->folder->path}/policy.json");
        Relation::morphMap(['shop' => Shop::class]);
        array_map($this->pdo->exec(...), [
            'CREATE TABLE shops (code INT PRIMARY KEY, owner_id INT, deleted_at DATETIME, settings JSON, iban TEXT)',
            "INSERT INTO shops VALUES (1, 1, NULL, '{\"open\": false, \"staff\": [2]}', 'cipher'),
                (2, 2, NULL, '{\"open\": true, \"staff\": [1, 2]}', NULL), (3, 1, '2020-01-01', NULL, NULL)",
            'CREATE TABLE products (id INT PRIMARY KEY, shop_code INT, shop_id INT, name TEXT, reduced INT,
                sold_at DATE, KEY (shop_code))',
            "INSERT INTO products (id, shop_code, name) VALUES (1, 1, 'Rye'), (2, 2, 'Oats'), (3, 3, 'Teff')",
            'CREATE TABLE tags (id INT PRIMARY KEY, visible INT)',
            'CREATE TABLE taggables (tag_id INT, taggable_type TEXT, taggable_id INT, approved INT, KEY (tag_id),
                KEY (taggable_id))',
            'CREATE TABLE reviews (id INT PRIMARY KEY, subject_type TEXT, subject_id INT, KEY (subject_id))',
        ]);
        $this->pdo->prepare("INSERT INTO reviews VALUES (1, 'shop', 1), (2, ?, 1), (3, 'shop', 2), (4, 'shop', 3)")
            ->execute([Product::class]);
    }

    protected function tearDown(): void
    {
        Relation::morphMap([], false);
        parent::tearDown();
    }

    private function edit($change)
    {
        $policy = json_decode(file_get_contents($this->path), true);
        $change($policy);
        file_put_contents($this->path, json_encode($policy, JSON_PRETTY_PRINT));
    }

    private function resources()
    {
        return json_decode(file_get_contents($this->path), true)['resources'];
    }

    public function testItDeclaresEachRelationThatItCanSayExactlyAndNamesTheOthers()
    {
        [$status, $output] = $this->command('grant:install');
        $this->assertSame(0, $status);
        $reviews = fn ($type) => ['many' => 'Review', 'by' => 'subject_id', 'if' => ['subject_type' => $type]];
        $subject = fn ($name, $type) => ['one' => $name, 'by' => 'subject_id', 'if' => ['subject_type' => $type]];
        [$casts, $kept] = [['settings' => 'settings->', 'iban' => 'iban?'], ['deleted_at' => null]];
        $this->assertSame([
            'Product' => ['table' => 'products', 'relations' => [
                'shop' => ['one' => 'Shop', 'by' => 'shop_code'],
                'tags' => ['many' => 'Tag', 'through' => 'taggables', 'by' => 'taggable_id', 'to' => 'tag_id',
                    'if' => ['taggable_type' => Product::class, 'approved' => 1]],
                'reviews' => $reviews(Product::class),
            ]],
            'Review' => ['table' => 'reviews', 'relations' => [
                'subject_product' => $subject('Product', Product::class),
                'subject_shop' => $subject('Shop', 'shop'),
            ]],
            'Shop' => ['table' => 'shops', 'key' => 'code', 'columns' => $casts, 'only' => $kept, 'relations' => [
                'products' => ['many' => 'Product', 'by' => 'shop_code'],
                'offers' => ['many' => 'Product', 'by' => 'shop_code', 'if' => ['reduced' => 1, 'sold_at' => null]],
                'reviews' => $reviews('shop'),
            ]],
            'Tag' => ['table' => 'tags'],
        ], $this->resources());
        foreach (['bargains()', 'flagship()', 'formerShop()', 'namesake()', 'Tag has a global scope'] as $name) {
            $this->assertStringContainsString($name, $output);
        }
        $this->assertSame([0, "$this->path: 0 errors, 0 warnings\n"], $this->command('grant:check --strict'));
    }

    public function testTheApplicationAnswersAsBeforeUntilThePolicyGovernsSomething()
    {
        $this->assertSame(1, $this->command('grant:check')[0]);
        $this->command('grant:install --observe');
        $settings = require "{$this->folder->path}/config/grant.php";
        $this->assertSame(['policy_required', 'remember', 'observe'], array_keys($settings, true, true));
        config(['grant' => ['observe' => false] + $settings]);
        $this->gate()->policy(Invoice::class, OpenPolicy::class);
        $user = self::ann(['role' => null]);
        $this->assertSame([true, false], [$user->can('view', new Invoice()), $user->can('view', Shop::find(1))]);
    }

    public function testChecksAndListsFollowWhatItHasDeclared()
    {
        $this->command('grant:install');
        $this->edit(fn (&$policy) => $policy['accesscontrol'][] = P::role('author', [
            'Product' => [P::allow('$resource.shop.owner_id = $user.id')],
            'Review' => [P::allow('$resource.subject_shop.owner_id = $user.id | can(read, $resource.subject_product)')],
        ]));
        foreach ([Product::class => [1], Review::class => [1, 2]] as $class => $ids) {
            $granted = $class::all()->filter(fn ($model) => self::ann()->can('view', $model));
            $this->assertSame($ids, $granted->values()->modelKeys());
            $this->assertSame($ids, $class::grantedTo(self::ann())->orderBy('id')->pluck('id')->all());
        }
    }

    public function testTheyReadARelatedRowThroughItsCasts()
    {
        $this->command('grant:install');
        $resources = $this->resources();
        $granted = function ($condition) use ($resources) {
            $accesscontrol = [P::role('author', [
                'Product' => [P::allow($condition)],
                'Shop' => [P::allow('$resource.settings.open = true')],
            ])];
            $file = $this->folder->write(uniqid('policy', true), json_encode(compact('resources', 'accesscontrol')));
            config(['grant.policy' => $file]);
            return Product::all()->filter(fn ($model) => self::ann()->can('view', $model))->values()->modelKeys();
        };
        $listed = fn () => Product::grantedTo(self::ann())->orderBy('id')->pluck('id')->all();
        $conditions = [
            '$resource.shop.settings.open = false' => [1],
            '$resource.shop.settings.closed != true' => [],
            '$user.id in $resource.shop.settings.staff' => [2],
            '$user.id not in $resource.shop.settings.staff' => [1],
            'can(read, $resource.shop)' => [2],
            '$resource.shop.iban != null' => [1],
        ];
        foreach ($conditions as $condition => $ids) {
            $this->assertSame([$ids, $ids], [$granted($condition), $listed()], $condition);
        }
        $this->assertSame([], $granted('$resource.shop.iban != DE00'));
        $this->expectExceptionMessage('is stored encrypted');
        $listed();
    }

    public function testDriftIsReportedAndInstallingAgainMendsItAndKeepsTheRest()
    {
        $this->command('grant:install');
        $this->folder->write('config/grant.php', '<?php return [];');
        $installed = $this->resources();
        $this->edit(function (&$policy) {
            $policy['resources']['Shop']['roles'] = "SELECT code, 'owner' FROM shops WHERE owner_id = \$user.id";
            $policy['resources']['Product']['relations']['shop']['by'] = 'shop_id';
            $policy['resources']['Account'] = ['table' => 'users'];
            $policy['accesscontrol'][] = ['role' => 'owner', 'on' => 'Shop', 'grant' => []];
            unset($policy['resources']['Shop']['only']);
        });
        [$status, $output] = $this->command('grant:check');
        $this->assertSame(1, $status);
        $this->assertStringContainsString('error: resource `Product`: the relation `shop` is {"one": "Shop"', $output);
        $this->assertStringContainsString('error: resource `Shop`: the `only` of `deleted_at` is missing', $output);
        $this->assertStringContainsString('warning: resource `Account`: no model has this name', $output);
        $roles = strstr(file_get_contents($this->path), '"accesscontrol"');
        $this->command('grant:install');
        $this->assertSame([0, 1], [$this->command('grant:check')[0], $this->command('grant:check --strict')[0]]);
        $this->assertSame($installed['Product'], $this->resources()['Product']);
        $this->assertArrayHasKey('roles', $this->resources()['Shop']);
        $this->assertStringEndsWith($roles, file_get_contents($this->path));
        $this->assertStringEqualsFile("{$this->folder->path}/config/grant.php", '<?php return [];');
    }

    public function testCheckFindsErrorsInThePolicyAndItsSqlAndAColumnBehindAnAccessor()
    {
        $findings = [
            'error: ' => '$resourse.id = 1',
            'nowhere' => 'SELECT 1 FROM nowhere',
            'warning: resource `Product`: a check reads `name` through an accessor' => '$resource.name = Rye',
        ];
        foreach ($findings as $words => $condition) {
            $this->policy(['Product' => [P::allow($condition)]]);
            [$status, $output] = $this->command('grant:check');
            $this->assertStringContainsString($words, $output);
            $this->assertSame(str_starts_with($words, 'warning') ? 0 : 1, $status);
        }
    }

    public function testCheckWarnsOfARelationThatTheWildcardWouldShowWhole()
    {
        $this->command('grant:install');
        $check = function ($fields, $action = 'read') {
            $this->edit(fn (&$policy) => $policy['accesscontrol'] = [
                P::role('author', ['Review' => [P::allow('any', $fields, $action)], 'Shop' => [P::ban()]]),
            ]);
            return $this->command('grant:check')[1];
        };
        $this->assertStringContainsString('resource `Review`: `*` shows the relation `subject` whole', $check('*'));
        foreach ([['*, subject^Shop'], ['*, !subject'], ['id'], ['*', 'update']] as $policy) {
            $this->assertStringContainsString('0 errors, 0 warnings', $check(...$policy));
        }
    }

    public function testCheckFailsWhereCanWouldPassOverAParentClassesRules()
    {
        $this->command('grant:install');
        $check = function ($more) {
            $grants = ['Product' => [P::allow('can(read, $resource.shop)', 'id')], 'Shop' => [P::allow('any', 'code')]];
            $this->edit(fn (&$policy) => $policy['accesscontrol'] = [P::role('author', $grants + $more)]);
            return $this->command('grant:check');
        };
        $this->assertSame(0, $check([])[0]);
        [$status, $output] = $check(['Row' => [P::ban()]]);
        $this->assertSame([1, true], [$status, str_contains($output, 'passes over the rules of `Row`')], $output);
    }

    public function testCheckHoldsTheResourcesAgainstTheTables()
    {
        $this->command('grant:install');
        $this->pdo->exec('DROP TABLE taggables');
        [$status, $output] = $this->command('grant:check');
        $this->assertSame([1, 0], [$status, $this->command('grant:check --no-database')[0]]);
        $this->assertStringContainsString('taggables', $output);
    }

    public function testAFileThatIsNoJsonIsLeftAsItIs()
    {
        file_put_contents($this->path, '{"accesscontrol": [');
        [$status, $output] = $this->command('grant:install');
        $this->assertSame([1, '{"accesscontrol": ['], [$status, file_get_contents($this->path)]);
        $this->assertStringContainsString('not valid JSON', $output);
    }
}
