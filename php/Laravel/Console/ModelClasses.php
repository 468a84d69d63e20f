<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Laravel\Database\Connections;
use Grant\Laravel\Settings;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Database\Eloquent\Relations\Relation;
use Illuminate\Filesystem\Filesystem;
use PhpToken;
use ReflectionClass;

/**
 * Finds the application's models: under app/, in the morph map, and under `resources` in config/grant.php.
 *
 * @internal
 */
final class ModelClasses
{
    /** @return list<Model> A blank one of each class, by name. */
    public static function all(): array
    {
        $files = is_dir(app_path()) ? (new Filesystem())->allFiles(app_path()) : [];
        $classes = [...array_values(Relation::morphMap()), ...array_keys((new Settings())->resources())];
        foreach ($files as $file) {
            if ($file->getExtension() === 'php') {
                $classes = [...$classes, ...self::subclassesIn($file->getContents())];
            }
        }
        $classes = array_unique($classes);
        sort($classes);
        return array_values(array_filter(array_map(self::blank(...), $classes)));
    }

    /** The resource of a class; null if the settings say that it is none. */
    public static function resource(Model $model): ?string
    {
        $listed = (new Settings())->resources();
        foreach ([$model::class, ...array_values(class_parents($model) ?: [])] as $class) {
            if (array_key_exists($class, $listed)) {
                return $listed[$class];
            }
        }
        return class_basename($model);
    }

    private static function blank(string $class): ?Model
    {
        // A class whose parent is in a package that is not installed cannot be loaded, and is no model in use.
        /** @var Model|null */
        return rescue(static function () use ($class): ?Model {
            $constructor = class_exists($class) ? (new ReflectionClass($class))->getConstructor() : null;
            return $constructor?->getNumberOfRequiredParameters() === 0 ? Connections::blank($class) : null;
        }, null, false);
    }

    /**
     * The classes that some code declares with `extends`. A file of any other kind is never loaded.
     *
     * @return list<string>
     */
    private static function subclassesIn(string $code): array
    {
        $isWord = static fn (PhpToken $token): bool => !$token->isIgnorable();
        [$tokens, $namespace, $classes] = [array_values(array_filter(PhpToken::tokenize($code), $isWord)), '', []];
        foreach (array_slice($tokens, 0, -2) as $place => $token) {
            $name = $tokens[$place + 1];
            if ($token->is(T_NAMESPACE)) {
                $namespace = $name->is([T_STRING, T_NAME_QUALIFIED]) ? "$name->text\\" : '';
            } elseif ($token->is(T_CLASS) && $name->is(T_STRING) && $tokens[$place + 2]->is(T_EXTENDS)) {
                $classes[] = $namespace . $name->text;
            }
        }
        return $classes;
    }
}
