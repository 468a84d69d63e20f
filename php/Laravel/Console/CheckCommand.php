<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Adapter\Conditions;
use Grant\Adapter\DeclaredResources;
use Grant\DatabaseException;
use Grant\Inspector;
use Grant\Laravel\Runtime;
use Grant\Laravel\Settings;
use Grant\SchemaException;
use Illuminate\Console\Command;
use Illuminate\Support\Str;
use PDOException;

/** @internal */
final class CheckCommand extends Command
{
    /** @var string */
    protected $signature = 'grant:check {--strict : Fail on warnings too} {--no-database : Do not check the SQL}';

    /** @var string */
    protected $description = "List the policy's errors and warnings, and where it has drifted from the models";

    public function handle(): int
    {
        // Under Artisan::call(), the process may hold an earlier version of the file.
        Runtime::end();
        $settings = new Settings();
        if (!$settings->expectsPolicy()) {
            Lines::plain($this, 'There is no policy yet. `php artisan grant:install` writes one.');
            return 1;
        }
        $problems = $this->problems($settings->policy());
        foreach ($problems as ['message' => $message, 'isError' => $isError]) {
            Lines::labelled($this, $isError ? 'error' : 'warning', $message);
        }
        $errors = count(array_filter(array_column($problems, 'isError')));
        $warnings = count($problems) - $errors;
        $counts = "$errors " . Str::plural('error', $errors) . ", $warnings " . Str::plural('warning', $warnings);
        Lines::plain($this, "{$settings->policy()}: $counts");
        return $errors > 0 || ($warnings > 0 && $this->option('strict') === true) ? 1 : 0;
    }

    /** @return list<array{message: string, isError: bool}> */
    private function problems(string $path): array
    {
        try {
            $inspector = new Inspector(Runtime::current()->rulebook->grant);
        } catch (SchemaException $refusal) {
            return self::listed($refusal->problems ?: [['message' => $refusal->getMessage()]], true);
        }
        $models = new ModelResources();
        $drift = DeclaredResources::drift((string) file_get_contents($path), $models->found);
        foreach (array_keys(array_filter(array_column($drift, 'isError'))) as $place) {
            $drift[$place]['message'] .= '; `php artisan grant:install` mends this';
        }
        $ofDatabase = $this->option('no-database') === true ? [] : self::ofDatabase($inspector);
        $warnings = [...$inspector->warnings(), ...UncutRelations::warnings($inspector, $models)];
        $errors = array_map(static fn (string $message): array => ['message' => $message, 'isError' => true], [
            ...(new Conditions($inspector))->passingOverKin($models->parentsOf(...)),
            ...self::misnamed($inspector, $models),
        ]);
        return [...$ofDatabase, ...$errors, ...self::listed($warnings, false), ...$drift];
    }

    /** @return list<string> A misspelt name under `enforce` would leave a resource only observed. */
    private static function misnamed(Inspector $inspector, ModelResources $models): array
    {
        $policies = array_merge(...array_column($inspector->roles(), 'policies'));
        $known = [...array_column($policies, 'resource'), ...array_keys($models->found)];
        $errors = [];
        foreach ((new Settings())->adopted() as $key => $names) {
            foreach (array_diff($names, $known) as $name) {
                $errors[] = "`$key` in config/grant.php names `$name`, which is neither a model's resource nor the "
                    . "policy's";
            }
        }
        return $errors;
    }

    /** @return list<array{message: string, isError: bool}> */
    private static function ofDatabase(Inspector $inspector): array
    {
        try {
            ['errors' => $errors, 'warnings' => $warnings] = $inspector->checkResources();
            return [
                ...self::listed([...$inspector->checkStatements(), ...$errors], true),
                ...self::listed([...$warnings, ...ComputedColumns::warnings($inspector)], false),
            ];
        } catch (DatabaseException | PDOException $failure) {
            $message = "{$failure->getMessage()}; --no-database leaves the SQL unchecked";
            return [['message' => $message, 'isError' => true]];
        }
    }

    /**
     * @param list<array{message: string, ...}> $problems
     * @return list<array{message: string, isError: bool}>
     */
    private static function listed(array $problems, bool $isError): array
    {
        $entry = static fn (string $message): array => ['message' => $message, 'isError' => $isError];
        return array_map($entry, array_column($problems, 'message'));
    }
}
