<?php

declare(strict_types=1);

namespace Grant\Tests\Packages;

/** A new user's application: the Composer package, from a git repository of the working tree, with no network. */
final class Application
{
    private static ?Shell $shell = null;

    /** The application is in the shell's folder, and the repository in its `repository`. */
    public static function shell()
    {
        return self::$shell ??= self::create();
    }

    private static function create()
    {
        $shell = new Shell();
        self::commitWorkingTree($shell);
        $shell->folder->write('composer.json', json_encode([
            'repositories' => [['type' => 'vcs', 'url' => "$shell->path/repository"], ['packagist.org' => false]],
            'require' => ['grant/grant' => 'dev-main'],
        ]));
        $shell->run(['composer', 'install', '--no-interaction'], $shell->phpWith(null) + [
            'COMPOSER_HOME' => "$shell->path/composer-home",
            'COMPOSER_CACHE_DIR' => "$shell->path/composer-cache",
            'COMPOSER_ALLOW_SUPERUSER' => '1',
        ]);
        return $shell;
    }

    /** The checkout itself would not do: it may be shallow, detached or edited, or have no .git at all. */
    private static function commitWorkingTree($shell)
    {
        $plain = ['GIT_CONFIG_GLOBAL' => '/dev/null', 'GIT_DIR' => null, 'GIT_INDEX_FILE' => null];
        $shell->run(['git', 'init', '--bare', '--initial-branch=main', 'repository'], $plain);
        $git = ['git', "--git-dir=$shell->path/repository", '--work-tree=' . Shell::checkout()];
        // Repacking in the background would take files from under Composer's clone.
        array_push($git, '-c', 'maintenance.auto=false', '-c', 'gc.auto=0');
        $shell->run([...$git, 'add', '--all'], $plain);
        $shell->run([...$git, '-c', 'user.name=test', '-c', 'user.email=', 'commit', '--message=Snapshot'], $plain);
    }
}
