<?php

declare(strict_types=1);

namespace Grant\Tests\Symfony;

use Grant\Tests\Docs\Page as Document;
use Grant\Tests\Frameworks\Page;
use Grant\Symfony\Bundle\Configuration;
use Symfony\Component\Security\Core\Exception\AccessDeniedException;
use Tracker\Entity\Task;

/** The manual's policy and code, with tasks for posts. */
final class ManualTest extends TrackerCase
{
    protected function setUp(): void
    {
        $words = ['published' => 'done', 'post WHERE author_id' => 'tasks WHERE written_by'];
        $this->boot(strtr(Page::blocks('symfony', 'json')[0], $words), ['resources' => [Task::class => 'Post']]);
        $this->assertSame(0, $this->console('grant:install')[0]);
        $this->get('instance')->fromFile(self::path('config/policy.json'));
    }

    /** The variables that a block leaves, with the value of its last statement as `last`. */
    private function follow($heading, $variables = [], $number = 0)
    {
        extract($variables + ['authorizer' => $this->get('authorizer'), 'entities' => $this->entities]);
        $code = preg_replace('/\A\$serializer/', '$last = $0', Page::blocks('symfony', 'php', $heading)[$number]);
        eval('use Doctrine\ORM\Tools\Pagination\Paginator;' . $code);
        return get_defined_vars();
    }

    public function testAPageHasTheGrantedRowsWithTheirButtonsAndFields()
    {
        $this->assertSame([], $this->get('instance')->warnings());
        $listed = $this->follow('Listing records', ['posts' => $this->entities->getRepository(Task::class)]);
        $this->assertSame([1, 3, 5, 6, 7], self::ids($listed['page']));
        $this->assertSame([true, true, true, false, true], array_column($listed['buttons'], 'edit'));
        $json = $this->follow('Showing fields', ['serializer' => $this->get('output'), 'page' => $listed['page']]);
        $this->assertEquals(
            [['id' => 5, 'title' => 'Task 5', 'status' => 'open'], ['id' => 6, 'title' => 'Task 6']],
            array_slice(json_decode($json['last'], true), 2, 2),
        );
    }

    public function testAChangeAndAQuotaAreGuarded()
    {
        $post = $this->task(1);
        $post->title = 'New';
        $this->follow('Saving changes', compact('post'));
        $post->budget = 0;
        $this->thrown(AccessDeniedException::class, fn () => $this->follow('Saving changes', ['post' => $post]));

        $author = $this->logIn(3)->getUser();
        $create = fn ($id) => $this->follow('Saving changes', ['draft' => new Task($id, 'New', $author)], 1);
        array_map($create, [10, 11]);
        $this->thrown(AccessDeniedException::class, fn () => $create(12));
        $this->assertCount(11, $this->query()->getQuery()->getResult());
    }

    public function testEveryKeyOfTheConfigurationIsListed()
    {
        $rows = (new Document('docs/symfony.md'))->rows('Key of `grant`', 'Default', 'Meaning');
        $keys = (new Configuration())->getConfigTreeBuilder()->buildTree()->getChildren();
        $this->assertSame(array_keys($keys), explode('`, `', implode('`, `', array_column($rows, 0))));
    }
}
