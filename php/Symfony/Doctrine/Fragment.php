<?php

declare(strict_types=1);

namespace Grant\Symfony\Doctrine;

use Closure;
use Doctrine\ORM\EntityManagerInterface;
use Doctrine\ORM\Mapping\ClassMetadata;
use Grant\Adapter\Question;
use Grant\InputException;
use Grant\Where;
use mysqli;

/**
 * Grant::where() for an entity. A query also finds the entity's subclasses, and each is held to its own policies.
 *
 * @internal
 */
final class Fragment
{
    /**
     * @param Closure(string): Question $ask Takes a class.
     * @param list<string> $visible
     * @param array<string, string> $columns
     */
    public function __construct(
        private readonly EntityManagerInterface $manager,
        private readonly Closure $ask,
        private readonly array $visible,
        private readonly array $columns,
    ) {
    }

    /**
     * @param ClassMetadata<object> $class
     * @return array{string, list<string>} The SQL, in parentheses, and its values.
     */
    public function of(ClassMetadata $class): array
    {
        if ($class->isInheritanceTypeNone()) {
            return $this->ofExactly($class);
        }
        $alike = [];
        foreach ($class->discriminatorMap as $value => $subclass) {
            if (is_a($subclass, $class->name, true)) {
                $fragment = $this->ofExactly($this->manager->getClassMetadata($subclass));
                $alike[serialize($fragment)] ??= ['fragment' => $fragment, 'kinds' => []];
                $alike[serialize($fragment)]['kinds'][] = (string) $value;
            }
        }
        if (count($alike) <= 1) {
            return array_values($alike)[0]['fragment'] ?? ['(1 = 0)', []];
        }
        $discriminator = WhereFunction::ROW . '.' . (string) Mapping::of($class->discriminatorColumn)['name'];
        [$branches, $values] = [[], []];
        foreach ($alike as ['fragment' => [$sql, $own], 'kinds' => $kinds]) {
            $branches[] = "$discriminator IN (" . implode(', ', array_fill(0, count($kinds), '?')) . ") AND $sql";
            array_push($values, ...$kinds, ...$own);
        }
        return ['(' . implode(' OR ', $branches) . ')', $values];
    }

    /**
     * @param ClassMetadata<object> $class
     * @return array{string, list<string>}
     */
    private function ofExactly(ClassMetadata $class): array
    {
        $columns = new Columns($this->manager, $class);
        $where = $this->where(($this->ask)($class->name), $columns);
        // Of a class with several tables, the query is sure to have only the root's.
        $others = array_filter($columns->otherTables(), fn (string $table): bool
            => str_contains($where->sql, self::quoted($table) . '.'));
        if ($others === []) {
            return [$where->sql, $where->params];
        }
        $same = [];
        foreach ($others as $table) {
            foreach (array_map(self::quoted(...), $class->getIdentifierColumnNames()) as $key) {
                $same[] = self::quoted($table) . ".$key = " . WhereFunction::ROW . ".$key";
            }
        }
        $from = implode(', ', array_map(self::quoted(...), $others));
        $tests = implode(' AND ', [...$same, $where->sql]);
        return ["(EXISTS (SELECT 1 FROM $from WHERE $tests))", $where->params];
    }

    private function where(Question $asked, Columns $columns): Where
    {
        $connection = $this->manager->getConnection()->getNativeConnection();
        try {
            return $asked->grant->where(
                $asked->user,
                $asked->permission,
                $columns->rootTable(),
                WhereFunction::ROW,
                $this->columns + $columns->byPath(),
                $connection instanceof mysqli ? $connection : Managers::pdo($this->manager->getConnection()),
                $this->visible,
            );
        } catch (InputException $failure) {
            throw $columns->inDoctrinesWords($failure);
        }
    }

    private static function quoted(string $name): string
    {
        return '`' . str_replace('.', '`.`', $name) . '`';
    }
}
