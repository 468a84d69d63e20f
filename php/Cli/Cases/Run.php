<?php

declare(strict_types=1);

namespace Grant\Cli\Cases;

use Grant\Cli\Answer;
use Grant\Cli\PolicyFile;
use Grant\Cli\Text;
use Grant\DatabaseException;
use Grant\Decision;
use Grant\Exception;
use Grant\Inspector;

/**
 * The results of some cases, and the policies that they reached.
 *
 * @internal
 * @phpstan-import-type Policy from Inspector
 */
final class Run
{
    /** @var list<array{case: Expectation, failure: ?string, answer: ?Answer}> */
    public array $results = [];

    /** @var list<string> Cases that may be denied only because of a misspelt name. */
    public array $notes = [];

    /** @var array<string, true> */
    private array $reached = [];

    public function __construct(private readonly PolicyFile $file, CaseFile $cases)
    {
        foreach ($cases->cases as $case) {
            try {
                $answer = $case->question->ask($file->grant, $cases->rows?->database);
                $this->results[] = ['case' => $case, 'failure' => $case->failure($answer), 'answer' => $answer];
                $this->record($case, $answer->decision);
            } catch (Exception $error) {
                $failure = "no decision was made: {$error->getMessage()}";
                if ($cases->rows !== null && $error instanceof DatabaseException) {
                    $failure .= "\nThe database is SQLite, with the tables and columns of this file's `rows`.";
                }
                $this->results[] = ['case' => $case, 'failure' => $failure, 'answer' => null];
            }
        }
    }

    public function failures(): int
    {
        return count(array_filter(array_column($this->results, 'failure')));
    }

    /** @return list<Policy> The policies whose `records` applied to no case. */
    public function unreached(): array
    {
        $unreached = [];
        foreach ($this->file->policies as $policy) {
            if (!isset($this->reached[PolicyFile::locate($policy)])) {
                $unreached[] = PolicyFile::withoutTrees($policy);
            }
        }
        return $unreached;
    }

    private function record(Expectation $case, Decision $decision): void
    {
        foreach ($decision->tried as $step) {
            if ($step['outcome'] !== 'not matched') {
                $this->reached[PolicyFile::locate($step['policy'])] = true;
            }
        }
        $roles = $this->file->roleNames();
        foreach (array_diff($decision->roles, $roles) as $role) {
            $this->notes[] = "case $case->number: " . Text::unknown('role', $role, $roles);
        }
        if (!$this->file->grant->governs($decision->action, $decision->resource)) {
            $this->notes[] = "case $case->number: no role has a policy for "
                . Text::quoted($decision->action) . ' on ' . Text::quoted($decision->resource);
        }
    }
}
