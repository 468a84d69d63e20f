<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant\Bench\Comparison;
use Grant\Bench\Laravel\GrantedPost;
use Grant\Bench\Laravel\Invoice;
use Grant\Bench\Laravel\PlainPost;
use Grant\Bench\Laravel\Post;
use Grant\Bench\Laravel\Site;
use Grant\Bench\Laravel\User;
use Illuminate\Contracts\Auth\Access\Gate;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Http\Request;

/**
 * An application with Grant's provider, against the same one with a Policy class.
 *
 * @internal
 */
final class LaravelChecks
{
    private const AGAINST = 'a Policy class';
    private const AS_INSTALLED = ['remember' => true, 'user_role' => 'signed-in'];

    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        require_once 'Illuminate/autoload.php';
        // One check in a hundred has the other answer, which shows that both sides really decide.
        [$own, $other] = [[2, ...array_fill(0, 99, 1)], [1, ...array_fill(0, 99, 2)]];
        return [
            'Laravel, `$user->can()` granted' => static fn (): Comparison => self::checks(new Post(), $own, 0.6),
            'Laravel, `$user->can()` denied' => static fn (): Comparison => self::checks(new Post(), $other, 0.6),
            'Laravel, `$user->can()` as `grant:install` sets it up'
                => static fn (): Comparison => self::checks(new Post(), $own, 0.6, self::AS_INSTALLED),
            'Laravel, an ability that Grant does not govern'
                => static fn (): Comparison => self::checks(new Invoice(), $own, 1.15),
            'Laravel, a JSON page of 50 rows' => self::page(...),
        ];
    }

    /**
     * @param list<int> $owners
     * @param array<string, mixed> $settings
     */
    private static function checks(Model $blank, array $owners, float $goal, array $settings = []): Comparison
    {
        $site = new Site($settings);
        $user = User::author(1);
        $side = static fn (Gate $gate): Closure => static function (array $models) use ($site, $gate, $user): bool {
            $site->app->instance(Gate::class, $gate);
            $answer = false;
            foreach ($models as $model) {
                $answer = $user->can('update', $model);
            }
            return $answer;
        };
        $model = static fn (int $owner): Model => $blank->newFromBuilder(['id' => 1, 'user_id' => $owner]);
        $models = array_map($model, $owners);
        return new Comparison($models, $side($site->withGrant), $side($site->withPolicies), self::AGAINST, $goal);
    }

    /** Each page is a new request, so Grant loads its policy for each. */
    private static function page(): Comparison
    {
        $site = new Site([]);
        $site->addPosts();
        $side = static fn (Closure $page): Closure => static function (array $users) use ($site, $page): string {
            $json = '';
            /** @var User $user */
            foreach ($users as $user) {
                $request = $site->request($user);
                $json = json_encode($page($user, $request), JSON_THROW_ON_ERROR);
            }
            return $json;
        };
        $granted = static fn (User $user, Request $request): array
            => GrantedPost::collection(Post::listFor($user)->orderBy('id')->paginate(50))->resolve($request);
        $byHand = static function (User $user, Request $request): array {
            $readable = static fn (Builder $query): Builder
                => $query->where('user_id', $user->id)->orWhere('status', 'live');
            $posts = Post::query()->where($readable)->orderBy('id')->paginate(50);
            return PlainPost::collection($posts)->resolve($request);
        };
        $users = [User::author(1), User::author(2)];
        return new Comparison($users, $side($granted), $side($byHand), 'a query and a resource by hand', 1.0);
    }
}
