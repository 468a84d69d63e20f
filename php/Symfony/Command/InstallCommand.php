<?php

declare(strict_types=1);

namespace Grant\Symfony\Command;

use Closure;
use Grant;
use Grant\Adapter\DeclaredResources;
use Grant\InputException;
use Grant\SchemaException;
use Grant\Symfony\Doctrine\MappedResources;
use Symfony\Component\Console\Command\Command;
use Symfony\Component\Console\Input\InputInterface;
use Symfony\Component\Console\Input\InputOption;
use Symfony\Component\Console\Output\OutputInterface;
use Symfony\Component\Filesystem\Filesystem;

/** @internal */
final class InstallCommand extends Command
{
    public const DESCRIPTION = "Write grant.yaml and a policy with your entities' resources, or update those";

    /** It grants nothing, and so governs nothing: the application answers as it did. */
    private const POLICY = <<<'JSON'
        {
          "accesscontrol": [
            {"role": "guest", "grant": []},
            {"role": "ROLE_USER", "inherits": "guest", "grant": []}
          ]
        }

        JSON;

    private const CONFIG = <<<'YAML'
        # `bin/console config:dump-reference grant` lists every key.
        grant:
            # Attributes and their actions, where the names differ.
            actions: {view: read, edit: update}

            # With true, your own voters still decide, and each answer on which Grant disagrees is logged.
            observe: %s

        YAML;

    /** @param Closure(): MappedResources $mapped */
    public function __construct(
        private readonly Closure $mapped,
        private readonly string $policy,
        private readonly string $project,
    ) {
        parent::__construct('grant:install');
    }

    protected function configure(): void
    {
        $observe = 'Keep your own voters in force, and log where Grant disagrees';
        $this->setDescription(self::DESCRIPTION)->addOption('observe', null, InputOption::VALUE_NONE, $observe);
    }

    protected function execute(InputInterface $input, OutputInterface $output): int
    {
        [$lines, $mapped] = [new Lines($output), ($this->mapped)()];
        $before = is_file($this->policy) ? (string) file_get_contents($this->policy) : null;
        try {
            $after = self::merged($before ?? self::POLICY, $mapped);
        } catch (InputException $failure) {
            $lines->labelled('error', ["$this->policy is left as it is: {$failure->getMessage()}"]);
            return self::FAILURE;
        }
        if ($after !== $before) {
            // In one step, since a running application may be reading it.
            (new Filesystem())->dumpFile($this->policy, $after);
        }
        $done = $before === null ? 'written' : ($after === $before ? 'up to date' : 'its `resources` updated');
        $lines->plain("$this->policy: $done (" . implode(', ', array_keys($mapped->found) ?: ['no entities']) . ')');
        $lines->plain($this->writeConfig($input->getOption('observe') === true));
        $lines->labelled('note', $mapped->notes);
        if ($before !== null && $after !== $before) {
            $advice = 'a declared relation reads columns, not getters; run `bin/console grant:check`';
            $lines->labelled('note', [$advice]);
        }
        return self::SUCCESS;
    }

    /** A policy that loads must go on loading. One that does not may only be waiting for these relations. */
    private static function merged(string $before, MappedResources $mapped): string
    {
        $after = DeclaredResources::merge($before, $mapped->found);
        try {
            (new Grant())->fromJson($before);
        } catch (SchemaException) {
            return $after;
        }
        try {
            (new Grant())->fromJson($after);
        } catch (SchemaException $refusal) {
            throw new InputException("with the entities' relations it would not load:\n{$refusal->getMessage()}");
        }
        return $after;
    }

    private function writeConfig(bool $observes): string
    {
        $stem = "$this->project/config/packages/grant";
        foreach (array_filter(["$stem.yaml", "$stem.yml", "$stem.php", "$stem.xml"], is_file(...)) as $path) {
            return "$path: kept" . ($observes ? '; set `observe: true` in it' : '');
        }
        (new Filesystem())->dumpFile("$stem.yaml", sprintf(self::CONFIG, $observes ? 'true' : 'false'));
        return "$stem.yaml: written";
    }
}
