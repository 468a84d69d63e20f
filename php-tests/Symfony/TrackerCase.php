<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Doctrine\ORM\Tools\SchemaTool;
use Grant\Tests\Support\{Folder, Policies as P, Server, Throws};
use PHPUnit\Framework\TestCase;
use Symfony\Bundle\FrameworkBundle\Console\Application;
use Symfony\Component\Console\Tester\ApplicationTester;
use Symfony\Component\HttpFoundation\Request;
use Symfony\Component\Security\Core\Authentication\Token\UsernamePasswordToken;
use Symfony\Component\Yaml\Yaml;
use Tracker\Entity\{Asset, Image, Label, Membership, Memo, Note, Person, Place, Project, SecretNote, Status, Task};

require_once __DIR__ . '/app/services.php';

/**
 * A task tracker in a real kernel. Ann (1) wrote the odd tasks and Bob (2) the even ones, but for 9, which has no
 * author and no project. Tasks 1 to 3 are in project 1, 4 to 6 in its child 2, and 7 and 8 in the public project 3.
 */
abstract class TrackerCase extends TestCase
{
    use Throws {
        thrown as protected;
    }

    protected const MAPPED = 'Entity';
    protected const MINE = '$resource.author.id = $user.id';
    protected const CONFIG = ['actions' => ['view' => 'read', 'edit' => 'update']];
    protected const QUOTA = [
        'action' => 'create',
        'records' => 'any',
        'fields' => '*',
        'limit' => ['amount' => 5, 'rule' => 'SELECT count(*) FROM tasks WHERE written_by = $user.id'],
    ];

    /** One for all tests, so that each configuration is compiled once. */
    private static $project;

    protected $kernel;
    protected $entities;

    public static function databases()
    {
        return ['SQLite' => [false], 'the server' => [true]];
    }

    protected function tearDown(): void
    {
        $this->entities?->getConnection()->close();
        $this->kernel?->shutdown();
        $this->kernel = $this->entities = null;
        // The kernel's error handler, which it never removes.
        foreach (['error', 'exception'] as $kind) {
            while (self::isSymfonys($kind)) {
                "restore_{$kind}_handler"();
            }
        }
    }

    protected static function path($name)
    {
        return (self::$project ??= new Folder())->path . "/$name";
    }

    /** By renaming, as a deployment does. */
    protected static function deploy($policy)
    {
        self::path('');
        $text = is_string($policy) ? $policy : json_encode($policy);
        rename(self::$project->write('config/next.json', $text), self::path('config/policy.json'));
    }

    /** The policy file of a single role, `ROLE_USER`. */
    protected static function policy($grants, $more = [])
    {
        return ['accesscontrol' => [P::role('ROLE_USER', $grants)]] + $more;
    }

    protected static function allow($records, $fields = '*', $action = 'read')
    {
        return ['action' => $action, 'records' => $records, 'fields' => $fields];
    }

    protected static function ban($records, $action = 'read')
    {
        return ['action' => $action, 'records' => $records, 'limit' => ['amount' => 0]];
    }

    /** @param array $files YAML or its values, by their names under config/. */
    protected function boot($policy, $grant = [], $files = [], $isOnServer = false, $debug = false, $hasBundle = true)
    {
        $this->tearDown();
        array_map(unlink(...), glob(self::path('config/{,packages/}*.*'), GLOB_BRACE));
        $policy === null || self::deploy($policy);
        $files += $grant === null ? [] : ['packages/grant.yaml' => ['grant' => $grant + self::CONFIG]];
        foreach ($files as $name => $content) {
            self::$project->write("config/$name", is_string($content) ? $content : Yaml::dump($content));
        }
        [TrackerKernel::$isOnServer, TrackerKernel::$mapped] = [$isOnServer, static::MAPPED];
        $variant = ($debug ? 'debug' : '') . md5(serialize([$files, $hasBundle]));
        $this->kernel = new TrackerKernel(self::$project->path, $variant, $debug, $hasBundle);
        $this->kernel->boot();
        $this->entities = $this->get('doctrine')->getManager();
        $isOnServer && Server::reset();
        (new SchemaTool($this->entities))->createSchema($this->entities->getMetadataFactory()->getAllMetadata());
        $this->fill();
        $this->logIn(1);
    }

    protected function get($id)
    {
        return $this->kernel->getContainer()->get($id);
    }

    protected function logIn($id, ...$roles)
    {
        $token = $id === null
            ? null
            : new UsernamePasswordToken($this->entities->find(Person::class, $id), 'main', $roles ?: ['ROLE_USER']);
        $this->get('tokens')->setToken($token);
        return $token;
    }

    protected function task($id)
    {
        return $this->entities->find(Task::class, $id);
    }

    protected function isGranted($attribute, $subject = null)
    {
        return $this->get('security')->isGranted($attribute, $subject);
    }

    protected function query($class = Task::class)
    {
        return $this->entities->createQueryBuilder()->select('t')->from($class, 't')->orderBy('t.id');
    }

    protected static function ids($records)
    {
        return array_map(fn ($record) => $record->id ?? $record->getId(), [...$records]);
    }

    /** The list has these records, and the voter grants exactly these. */
    protected function assertGrants($ids, $class = Task::class, $attribute = 'read')
    {
        $listed = $this->get('authorizer')->restrict($this->query($class), $attribute)->getQuery()->getResult();
        $this->assertSame($ids, self::ids($listed), 'the list');
        $all = $this->query($class)->getQuery()->getResult();
        $granted = array_filter($all, fn ($record) => $this->isGranted($attribute, $record));
        $this->assertSame($ids, self::ids($granted), 'the voter');
    }

    protected function request($path)
    {
        $response = $this->kernel->handle($request = Request::create($path), catch: false);
        $this->kernel->terminate($request, $response);
        return $response;
    }

    /** The exit status, and the output with its white space made single. */
    protected function console($command, $options = [])
    {
        $application = new Application($this->kernel);
        $application->setAutoExit(false);
        $tester = new ApplicationTester($application);
        $status = $tester->run(['command' => $command] + $options, ['decorated' => false]);
        return [$status, trim(preg_replace('/\s+/', ' ', $tester->getDisplay()))];
    }

    private static function isSymfonys($kind)
    {
        $handler = "set_{$kind}_handler"(null);
        "restore_{$kind}_handler"();
        return is_array($handler) && $handler[0] instanceof \Symfony\Component\ErrorHandler\ErrorHandler;
    }

    protected function fill()
    {
        $people = [new Person(2, 'Bob', 'bob@example.org'), new Person(1, 'Ann', 'ann@example.org')];
        $projects = [
            $first = new Project(1, 'Mill'),
            new Project(2, 'Wheel', parent: $first),
            new Project(3, 'Fair', true),
        ];
        $labels = [new Label(1, 'red'), new Label(2, 'blue'), new Label(3, 'green')];
        $tasks = [new Task(9, 'Task 9')];
        foreach (range(1, 8) as $id) {
            [$status, $place] = $id % 3 === 0 ? [Status::Done, new Place('Bergen')] : [Status::Open, new Place()];
            $tasks[] = $task = new Task(
                $id,
                "Task $id",
                $people[$id % 2],
                $projects[intdiv($id - 1, 3)],
                $status,
                $id * 10,
                $place,
            );
            array_map($task->labels->add(...), array_slice($labels, 0, $id % 4));
        }
        $others = [
            new Person(3, 'Cy', 'cy@example.org'),
            ...[new Note(1, 1), new Note(2, 2), new Memo(3, 1), new SecretNote(4, 1), new SecretNote(5, 2)],
            ...[new Asset(1, 1), new Asset(2, 2), new Image(3, 1, 100), new Image(4, 1, 900), new Image(5, 2, 100)],
        ];
        array_map($this->entities->persist(...), [...$people, ...$projects, ...$labels, ...$tasks, ...$others]);
        $this->entities->flush();
        $this->entities->persist(new Membership($first, $people[1], 'manager'));
        $this->entities->persist(new Membership($projects[1], $people[0], 'viewer'));
        $this->entities->flush();
        $this->entities->clear();
    }
}
