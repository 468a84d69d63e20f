<?php

declare(strict_types=1);

namespace Grant\Symfony\Command;

use Closure;
use Doctrine\DBAL\Exception as DoctrineException;
use Grant;
use Grant\Adapter\DeclaredResources;
use Grant\DatabaseException;
use Grant\Inspector;
use Grant\SchemaException;
use Grant\Symfony\Doctrine\Managers;
use Grant\Symfony\Doctrine\MappedResources;
use Symfony\Component\Console\Command\Command;
use Symfony\Component\Console\Input\InputInterface;
use Symfony\Component\Console\Input\InputOption;
use Symfony\Component\Console\Output\OutputInterface;

/** @internal */
final class CheckCommand extends Command
{
    public const DESCRIPTION = "List the policy's errors and warnings, and where it has drifted from the entities";

    /** @var list<string> */
    private array $errors = [];

    /** @var list<string> */
    private array $warnings = [];

    /**
     * @param Closure(): MappedResources $mapped
     * @param array<string, list<string>|bool> $settings Those of the bundle's settings that name resources.
     */
    public function __construct(
        private readonly Closure $mapped,
        private readonly string $policy,
        private readonly Managers $managers,
        private readonly array $settings,
    ) {
        parent::__construct('grant:check');
    }

    protected function configure(): void
    {
        $this->setDescription(self::DESCRIPTION)
            ->addOption('strict', null, InputOption::VALUE_NONE, 'Fail on warnings too')
            ->addOption('no-database', null, InputOption::VALUE_NONE, 'Do not check the SQL and the tables');
    }

    protected function execute(InputInterface $input, OutputInterface $output): int
    {
        $lines = new Lines($output);
        if (!file_exists($this->policy)) {
            $lines->labelled('error', ["$this->policy does not exist; `bin/console grant:install` writes it"]);
            return self::FAILURE;
        }
        [$this->errors, $this->warnings] = [[], []];
        try {
            $inspector = new Inspector((new Grant())->fromFile($this->policy));
            $this->warnings = array_column($inspector->warnings(), 'message');
            $relations = new RelationWarnings($inspector, ($this->mapped)());
            array_push($this->warnings, ...$relations->all(), ...TracelessFields::in($inspector, ($this->mapped)()));
            if ($input->getOption('no-database') !== true) {
                $this->checkDatabases($inspector);
            }
            array_push($this->errors, ...$relations->errors());
            $this->checkDrift();
            $this->checkSettings($inspector);
        } catch (SchemaException $refusal) {
            $this->errors = array_column($refusal->problems, 'message') ?: [$refusal->getMessage()];
        }
        $lines->labelled('error', $this->errors);
        $lines->labelled('warning', $this->warnings);
        $counted = static fn (array $all, string $kind): string
            => count($all) . " $kind" . (count($all) === 1 ? '' : 's');
        $lines->plain("$this->policy: {$counted($this->errors, 'error')}, {$counted($this->warnings, 'warning')}");
        $fails = $this->errors !== [] || ($this->warnings !== [] && $input->getOption('strict') === true);
        return $fails ? self::FAILURE : self::SUCCESS;
    }

    /** Each entity's policies run on its own connection, so what any of the connections accepts passes. */
    private function checkDatabases(Inspector $inspector): void
    {
        $refused = null;
        try {
            foreach ($this->managers->pdosInUse() as $connection) {
                [$tables, $messages] = [$inspector->checkResources($connection), []];
                foreach ([...$tables['errors'], ...$inspector->checkStatements($connection)] as $problem) {
                    $messages["{$problem['place']} {$problem['line']}:{$problem['column']}"][] = $problem['message'];
                }
                $refused = array_intersect_key($refused ?? $messages, $messages);
                array_push($this->warnings, ...array_column($tables['warnings'], 'message'));
            }
            $this->errors = array_merge(...array_values($refused ?? []));
        } catch (DatabaseException | DoctrineException $failure) {
            $this->errors = ["{$failure->getMessage()}; --no-database leaves the SQL unchecked"];
        }
    }

    private function checkDrift(): void
    {
        if ($this->managers->all() === []) {
            return;
        }
        $drift = DeclaredResources::drift((string) file_get_contents($this->policy), ($this->mapped)()->found);
        foreach ($drift as ['message' => $message, 'isError' => $isError]) {
            $isError
                ? $this->errors[] = "$message; `bin/console grant:install` mends this"
                : $this->warnings[] = $message;
        }
    }

    /** A misspelt name under `enforce` would leave a resource only observed. */
    private function checkSettings(Inspector $inspector): void
    {
        $policies = array_merge(...array_column($inspector->roles(), 'policies'));
        $known = [...array_column($policies, 'resource'), ...array_keys(($this->mapped)()->found)];
        foreach (array_filter($this->settings, is_array(...)) as $key => $names) {
            foreach (array_diff($names, $known) as $name) {
                $this->errors[] = "`grant.$key` names `$name`, which is neither an entity's resource nor the policy's";
            }
        }
    }
}
