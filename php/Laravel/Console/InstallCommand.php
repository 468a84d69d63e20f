<?php

declare(strict_types=1);

namespace Grant\Laravel\Console;

use Grant\Adapter\DeclaredResources;
use Grant\InputException;
use Grant\Laravel\Settings;
use Illuminate\Console\Command;
use Illuminate\Filesystem\Filesystem;

/** @internal */
final class InstallCommand extends Command
{
    /** It grants nothing, and so governs nothing: the application answers as it did. */
    private const POLICY = <<<'JSON'
        {
          "accesscontrol": [
            {"role": "guest", "grant": []},
            {"role": "signed-in", "grant": []}
          ]
        }

        JSON;

    /** The settings that suit a new installation, where the defaults must keep an older one as it was. */
    private const SETTINGS = [
        "'policy_required' => null" => "'policy_required' => true",
        "'remember' => false" => "'remember' => true",
        "'user_role' => null" => "'user_role' => 'signed-in'",
    ];

    /** @var string */
    protected $signature = 'grant:install {--observe : Keep your own rules in force, and log where Grant disagrees}';

    /** @var string */
    protected $description = "Write config/grant.php and a policy with your models' resources, or update those";

    public function handle(Filesystem $files): int
    {
        $path = (new Settings())->policy();
        $models = new ModelResources();
        $before = is_file($path) ? $files->get($path) : null;
        try {
            $after = DeclaredResources::merge($before ?? self::POLICY, $models->found);
        } catch (InputException $failure) {
            Lines::error($this, "$path is left as it is: {$failure->getMessage()}");
            return 1;
        }
        if ($after !== $before) {
            self::write($files, $path, $after);
        }
        $done = $before === null ? 'written' : ($after === $before ? 'up to date' : 'its `resources` updated');
        Lines::plain($this, "$path: $done (" . implode(', ', array_keys($models->found) ?: ['no models']) . ')');
        $this->writeConfig($files);
        foreach ($models->notes as $note) {
            Lines::labelled($this, 'note', $note);
        }
        return 0;
    }

    private function writeConfig(Filesystem $files): void
    {
        $path = config_path('grant.php');
        if (is_file($path)) {
            $advice = $this->option('observe') === true ? "; set 'observe' => true in it" : '';
            Lines::plain($this, "$path: kept$advice");
            return;
        }
        $observing = $this->option('observe') === true ? ["'observe' => false" => "'observe' => true"] : [];
        self::write($files, $path, strtr($files->get(__DIR__ . '/../config.php'), self::SETTINGS + $observing));
        Lines::plain($this, "$path: written");
    }

    /** In one step, since a running application may be reading it. */
    private static function write(Filesystem $files, string $path, string $text): void
    {
        $mode = is_file($path) ? (int) fileperms($path) & 0777 : 0666 & ~umask();
        $files->ensureDirectoryExists(dirname($path));
        $files->replace($path, $text);
        $files->chmod($path, $mode);
    }
}
