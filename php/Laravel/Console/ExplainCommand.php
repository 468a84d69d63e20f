<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Exception as GrantException;
use Grant\InputException;
use Grant\Laravel\Database\Connections;
use Grant\Laravel\GateQuestion;
use Grant\Laravel\Spatie;
use Illuminate\Console\Command;
use Illuminate\Contracts\Auth\Access\Gate;
use Illuminate\Database\Eloquent\Builder;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\Relation;

/** @internal */
final class ExplainCommand extends Command
{
    /** @var string */
    protected $signature = 'grant:explain
        {user : The id of a user, or "guest"}
        {ability : Such as view or update}
        {model : A resource, a class or an alias of the morph map}
        {id? : The id of a record; without it, the class is asked about}
        {--guard= : The guard whose users are meant}
        {--context= : A JSON object to use as $context}
        {--team= : The team to set in spatie/laravel-permission}';

    /** @var string */
    protected $description = 'Decide one ability for a user and a record, and say why';

    public function handle(Gate $gate): int
    {
        $settings = config('grant');
        try {
            $this->setScene();
            $question = new GateQuestion($gate, $this->user(), (string) $this->word('ability'), [$this->subject()]);
            $vote = $question->vote();
            Lines::plain($this, match (true) {
                $vote === null => "Grant leaves this to the application's own policies and gates.",
                $vote && $question->target->rule->isAboutAny() => 'allowed: some record may be granted',
                default => (string) $question->explain(),
            });
            if ($vote !== null && $question->target->rule->isObserved) {
                Lines::labelled($this, 'note', "this resource is only observed, so the application's answer stands");
            }
            return $vote === true ? 0 : 1;
        } catch (GrantException $failure) {
            Lines::error($this, $failure->getMessage());
            return 2;
        } finally {
            config(['grant' => $settings]);
        }
    }

    /** A command has no request from which a hook could take the tenant. */
    private function setScene(): void
    {
        if ($this->word('context') !== null) {
            /** @var mixed $context */
            $context = json_decode((string) $this->word('context'), true);
            config(['grant.context' => is_array($context)
                ? static fn (): array => $context
                : throw new InputException('--context must be a JSON object')]);
        }
        if ($this->word('team') !== null) {
            Spatie::setTeam((string) $this->word('team'));
        }
    }

    private function user(): ?Model
    {
        $id = (string) $this->word('user');
        if ($id === 'guest') {
            return null;
        }
        $guard = $this->word('guard') ?? (string) config('auth.defaults.guard');
        $class = (string) config('auth.providers.' . (string) config("auth.guards.$guard.provider") . '.model');
        $users = Connections::blank($class) ?? throw new InputException("the guard `$guard` has no model of users");
        return self::find($users, $id);
    }

    private function subject(): Model|string
    {
        $name = (string) $this->word('model');
        $isNamed = static fn (Model $model): bool => strcasecmp(ModelClasses::resource($model) ?? '', $name) === 0;
        $model = Connections::blank(Relation::getMorphedModel($name) ?? $name)
            ?? array_values(array_filter(ModelClasses::all(), $isNamed))[0]
            ?? throw new InputException("there is no model `$name`");
        return $this->word('id') === null ? $model::class : self::find($model, (string) $this->word('id'));
    }

    /** MySQL would take `1x` for the id 1. */
    private static function find(Model $model, string $id): Model
    {
        /** @var Builder $query */
        $query = $model->newModelQuery();
        $found = $query->whereKey($id)->first();
        return $found instanceof Model && strcasecmp((string) $found->getKey(), $id) === 0
            ? $found
            : throw new InputException('there is no ' . class_basename($model) . " with the id `$id`");
    }

    private function word(string $name): ?string
    {
        $value = $this->hasArgument($name) ? $this->argument($name) : $this->option($name);
        return is_scalar($value) ? (string) $value : null;
    }
}
