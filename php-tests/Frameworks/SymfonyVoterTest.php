<?php

declare(strict_types=1);

namespace Grant\Tests\Frameworks;

use App\Entity\{Account, Invoice, Post};
use Grant;
use Grant\DatabaseException;
use Grant\Symfony\GrantVoter;
use Grant\Tests\Support\{Entities, Folder, Policies as P, Process, Server};
use PHPUnit\Framework\TestCase;
use Symfony\Component\Security\Core\Authentication\Token\{NullToken, UsernamePasswordToken};
use Symfony\Component\Security\Core\Authorization\AccessDecisionManager;
use Symfony\Component\Security\Core\Authorization\Strategy\UnanimousStrategy;
use Symfony\Component\Security\Core\Authorization\Voter\RoleVoter;
use Symfony\Component\Security\Core\Role\RoleHierarchy;

final class SymfonyVoterTest extends TestCase
{
    private const GRANTED = 1;
    private const ABSTAIN = 0;
    private const DENIED = -1;

    private $folder;
    private $entities;

    protected function setUp(): void
    {
        require_once __DIR__ . '/symfony/classes.php';
        Server::reset(
            'CREATE TABLE account (id INT PRIMARY KEY, team TEXT)',
            "INSERT INTO account VALUES (1, 'red'), (2, NULL)",
            'CREATE TABLE post (id INT PRIMARY KEY, status TEXT, author_id INT)',
            "INSERT INTO post VALUES (1, 'published', 1), (2, 'draft', 2), (3, 'draft', 2)",
        );
        $this->folder = new Folder();
        $this->entities = Entities::onServer();
    }

    protected function tearDown(): void
    {
        $this->entities->getConnection()->close();
        $this->entities = $this->folder = null;
    }

    private static function voter(...$arguments)
    {
        return new GrantVoter((new Grant())->fromJson(Page::blocks('symfony', 'json')[0]), ...$arguments);
    }

    private static function token($user, ...$roles)
    {
        return new UsernamePasswordToken(is_int($user) ? new Account($user) : $user, 'main', $roles ?: ['ROLE_USER']);
    }

    /** An entity that Doctrine has not loaded yet. */
    private function proxy($class, $id)
    {
        $this->entities->clear();
        $proxy = $this->entities->getReference($class, $id);
        $this->assertTrue(Entities::isUnloaded($proxy));
        return $proxy;
    }

    public function testTheConfigurationOfTheManualWorksInARealKernel()
    {
        array_map(
            $this->folder->write(...),
            ['config/services.yaml', 'config/packages/security.yaml', 'config/policy.json'],
            [...Page::blocks('symfony', 'yaml'), ...Page::blocks('symfony', 'json')],
        );
        $output = (new Process([PHP_BINARY, __DIR__ . '/symfony/kernel.php', $this->folder->path]))->finish();
        $this->assertSame([
            'guest' => [false, false],
            'ROLE_USER' => [false, true],
            'ROLE_OWNER' => [true, true],
            'ROLE_SUSPENDED' => [false, false],
        ], json_decode($output, true), $output);
    }

    public function testItSeesThroughAProxyOfTheSubjectAndOfItsRelation()
    {
        $voter = self::voter(['edit' => 'update']);
        $this->assertSame(self::GRANTED, $voter->vote(self::token(2), $this->proxy(Post::class, 2), ['EDIT']));
        $this->assertSame(self::DENIED, $voter->vote(self::token(1), $this->proxy(Post::class, 2), ['EDIT']));
        $this->assertSame(self::GRANTED, $voter->vote(new NullToken(), $this->proxy(Post::class, 1), ['read']));
        $this->assertSame(self::DENIED, $voter->vote(new NullToken(), $this->proxy(Post::class, 2), ['read']));
    }

    public function testAProxyHasTheResourceThatItsClassIsMappedTo()
    {
        $grant = P::load([P::role('ROLE_USER', ['Article' => [P::ban()], 'Post' => [P::allow()]])]);
        $vote = fn ($name) => (new GrantVoter($grant, resources: [Post::class => $name]))
            ->vote(self::token(1), $this->proxy(Post::class, 1), ['read']);
        $this->assertSame([self::DENIED, self::ABSTAIN], [$vote('Article'), $vote(null)]);
    }

    public function testTheUsersFieldsAreReadThroughItsProxyAndAMissingOneIsNotNull()
    {
        $vote = fn ($test, $id) => (new GrantVoter(P::load([P::role('ROLE_A', ['Post' => [P::allow($test)]])])))
            ->vote(self::token($this->proxy(Account::class, $id), 'ROLE_A'), new Post(), ['read']);
        $this->assertSame(self::GRANTED, $vote('$user.team = red', 1));
        $this->assertSame(self::GRANTED, $vote('$user.team = null', 2));
        $this->assertSame(self::DENIED, $vote('$user.team = null', 1));
        $this->assertSame(self::DENIED, $vote('$user.bannedAt = null', 1));
    }

    public function testItAbstainsOnSymfonysAttributesAndWithoutAResource()
    {
        $own = ['ROLE_ALLOWED_TO_SWITCH', 'IS_AUTHENTICATED_FULLY', 'IS_IMPERSONATOR', 'PUBLIC_ACCESS', new Post(), 7];
        foreach (['ROLE_ADMIN', 'ROLE_SUSPENDED'] as $role) {
            $this->assertSame(self::ABSTAIN, self::voter()->vote(self::token(1, $role), new Post(), $own));
            foreach ([null, 7, 'Post', ['post' => new Post()]] as $subject) {
                $this->assertSame(self::ABSTAIN, self::voter()->vote(self::token(1, $role), $subject, ['read']));
            }
        }
    }

    public function testTheWildcardResourceGrantsAndBansButLeavesTheRest()
    {
        $vote = fn (...$roles) => self::voter()->vote(self::token(1, ...$roles), new Invoice(), ['pay']);
        $this->assertSame(self::GRANTED, $vote('ROLE_ADMIN'));
        $this->assertSame(self::DENIED, $vote('ROLE_ADMIN', 'ROLE_SUSPENDED'));
        $this->assertSame(self::ABSTAIN, $vote('ROLE_USER'));
    }

    public function testOfSeveralAttributesOneGrantedIsEnough()
    {
        $post = $this->entities->find(Post::class, 1);
        $this->assertSame(self::GRANTED, self::voter()->vote(self::token(2), $post, ['update', 'read']));
        $this->assertSame(self::DENIED, self::voter()->vote(self::token(2), $post, ['update', 'archive']));
        $this->assertSame(self::DENIED, self::voter(guestRole: null)->vote(new NullToken(), $post, ['read']));
    }

    public function testOnlyTheUnanimousStrategyMakesADenialFinal()
    {
        $voters = [self::voter(), new RoleVoter('')];
        $asked = [self::token(1, 'ROLE_SUSPENDED', 'read'), ['read'], new Post()];
        $this->assertTrue((new AccessDecisionManager($voters))->decide(...$asked));
        $this->assertFalse((new AccessDecisionManager($voters, new UnanimousStrategy()))->decide(...$asked));
    }

    public function testTheConnectionIsOpenedOnlyForSqlAndFollowsAReconnect()
    {
        $database = $this->entities->getConnection();
        $voter = self::voter(connection: [$database, 'getNativeConnection']);
        $voter->vote(self::token(1), new Post(), ['read']);
        $this->assertFalse($database->isConnected());
        $this->assertSame(self::GRANTED, $voter->vote(self::token(1), Post::class, ['create']));
        $database->close();
        $database->beginTransaction();
        $database->insert('post', ['id' => 9, 'author_id' => 1]);
        $this->assertSame(self::DENIED, $voter->vote(self::token(1), Post::class, ['create']));
        $database->rollBack();
    }

    public function testSqlWithoutAConnectionIsAnErrorAndNoVote()
    {
        $this->expectException(DatabaseException::class);
        self::voter()->vote(self::token(1), Post::class, ['create']);
    }

    public function testAManagerThatHasSkippedAClassAsksAgainOnceThePolicyChanges()
    {
        $ban = ['resource' => 'Invoice', 'policies' => [P::ban()]];
        $changes = [
            fn ($grant) => $grant->assignToRole('read', $ban),
            fn ($grant) => $grant->addRole(['role' => 'ROLE_USER', 'grant' => [$ban]]),
            fn ($grant) => $grant->setSchema(['accesscontrol' => [['role' => 'read', 'grant' => [$ban]]]]),
        ];
        foreach ($changes as $change) {
            $grant = P::load([P::role('read', ['Post' => [P::allow()]])]);
            $manager = fn ($voter) => new AccessDecisionManager([$voter, new RoleVoter('')], new UnanimousStrategy());
            $managers = [$manager($voter = new GrantVoter($grant)), $manager($voter), $manager(new GrantVoter($grant))];
            $answers = fn () => array_map(
                fn ($manager) => $manager->decide(self::token(1, 'ROLE_USER', 'read'), ['read'], new Invoice()),
                $managers,
            );
            $this->assertSame([true, true, true], $answers());
            $this->assertTrue($voter->supportsType(Invoice::class), 'any other caller could not be told of a change');
            $change($grant);
            $this->assertSame([false, false, false], $answers());
        }
    }

    public function testATokensNewUserAndAHierarchysNewRolesCountAtOnce()
    {
        $hierarchy = new class ([]) extends RoleHierarchy {
            public $extra = [];

            public function getReachableRoleNames(array $roles): array
            {
                return [...$roles, ...$this->extra];
            }
        };
        [$token, $post] = [self::token(1), $this->entities->find(Post::class, 1)];
        [$plain, $changing] = [self::voter(), self::voter(roleHierarchy: $hierarchy)];
        $votes = fn () => [$plain->vote($token, $post, ['update']), $changing->vote($token, $post, ['update'])];
        $this->assertSame([self::GRANTED, self::GRANTED], $votes());
        $hierarchy->extra = ['ROLE_SUSPENDED'];
        $this->assertSame([self::GRANTED, self::DENIED], $votes());
        $token->setUser(new Account(2));
        $this->assertSame([self::DENIED, self::DENIED], $votes());
    }

    public function testATokenThatWorksOutItsRolesIsAskedAtEachVote()
    {
        $token = new class (new Account(1), 'main') extends UsernamePasswordToken {
            public $roles = ['ROLE_USER'];

            public function getRoleNames(): array
            {
                return $this->roles;
            }
        };
        [$voter, $post] = [self::voter(), $this->entities->find(Post::class, 1)];
        $vote = fn () => $voter->vote($token, $post, ['update']);
        $this->assertSame([self::GRANTED, self::GRANTED], [$vote(), $vote()]);
        $token->roles[] = 'ROLE_SUSPENDED';
        $this->assertSame(self::DENIED, $vote());
    }

    public function testTheContextIsAskedForAtEachVote()
    {
        $grant = P::load([P::role('ROLE_USER', ['Post' => [P::allow('$context.mfa = true')]])]);
        $voter = new GrantVoter($grant, context: fn ($token) => $token->getAttributes());
        $token = self::token(1);
        $token->setAttribute('mfa', true);
        $this->assertSame(self::GRANTED, $voter->vote($token, new Post(), ['read']));
        $this->assertSame(self::DENIED, $voter->vote(self::token(1), new Post(), ['read']));
    }
}
