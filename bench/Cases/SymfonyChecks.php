<?php

declare(strict_types=1);

namespace Grant\Bench\Cases;

use Closure;
use Grant;
use Grant\Bench\Articles;
use Grant\Bench\Comparison;
use Grant\Bench\Models\ArticleEntity;
use Grant\Bench\Models\AuthorVoter;
use Grant\Bench\Models\InvoiceEntity;
use Grant\Bench\Models\SymfonyUser;
use Grant\Symfony\Bundle\FinalDenial;
use Grant\Symfony\GrantVoter;
use Symfony\Component\Security\Core\Authentication\AuthenticationTrustResolver;
use Symfony\Component\Security\Core\Authentication\Token\Storage\TokenStorage;
use Symfony\Component\Security\Core\Authentication\Token\UsernamePasswordToken;
use Symfony\Component\Security\Core\Authorization\AccessDecisionManager;
use Symfony\Component\Security\Core\Authorization\AuthorizationChecker;
use Symfony\Component\Security\Core\Authorization\Strategy\AffirmativeStrategy;
use Symfony\Component\Security\Core\Authorization\Voter\AuthenticatedVoter;
use Symfony\Component\Security\Core\Authorization\Voter\RoleHierarchyVoter;
use Symfony\Component\Security\Core\Role\RoleHierarchy;

/**
 * isGranted() under Symfony's default strategy, with Grant as the bundle wires it in place of one ordinary voter.
 *
 * @internal
 */
final class SymfonyChecks
{
    /** @return array<string, Closure(): Comparison> */
    public static function cases(): array
    {
        $articles = static fn (int ...$authors): array => array_map(static fn (int $id): array
            => ['edit', ArticleEntity::fromRow(['authorId' => $id] + Articles::rows(1)[0])], $authors);
        $invoices = static fn (int ...$authors): array
            => array_map(static fn (int $id): array => ['edit', new InvoiceEntity($id)], $authors);
        // One check in a hundred has the other answer, which shows that both sides really decide.
        [$own, $other] = [array_fill(0, 99, Articles::OWNER), array_fill(0, 99, 1)];
        return [
            'Symfony, `isGranted()` granted' => static fn (): Comparison => self::of($articles(1, ...$own), 1.0),
            'Symfony, `isGranted()` denied'
                => static fn (): Comparison => self::of($articles(Articles::OWNER, ...$other), 1.0),
            'Symfony, an attribute that Grant does not govern'
                => static fn (): Comparison => self::of($invoices(1, ...$own), 1.1),
            'Symfony, a role' => static fn (): Comparison
                => self::of([['ROLE_ADMIN', null], ...array_fill(0, 99, ['ROLE_USER', null])], 1.05),
        ];
    }

    /** @param array<mixed> $checks Attributes with their subjects. */
    private static function of(array $checks, float $goal): Comparison
    {
        require_once 'Symfony/Component/Security/Core/autoload.php';
        $roles = new RoleHierarchy(['ROLE_ADMIN' => ['ROLE_USER']]);
        $grant = (new Grant())->addRole(['role' => 'ROLE_USER', 'grant' => [
            ['resource' => 'ArticleEntity', 'policies' => [['action' => 'update', 'records' => Articles::OWNERSHIP]]],
        ]]);
        $voter = new GrantVoter($grant, ['edit' => 'update'], roleHierarchy: $roles);
        $symfonys = [new AuthenticatedVoter(new AuthenticationTrustResolver()), new RoleHierarchyVoter($roles)];
        [$articles, $invoices] = [
            new AuthorVoter(ArticleEntity::class, $roles),
            new AuthorVoter(InvoiceEntity::class, $roles),
        ];
        $ours = new AccessDecisionManager(
            [$voter, ...$symfonys, $invoices],
            new FinalDenial(new AffirmativeStrategy(), $voter),
        );
        $theirs = new AccessDecisionManager([...$symfonys, $articles, $invoices], new AffirmativeStrategy());
        return new Comparison($checks, self::loop($ours), self::loop($theirs), 'an ordinary Voter', $goal);
    }

    /** @return Closure(list<array{string, ?object}>): bool */
    private static function loop(AccessDecisionManager $manager): Closure
    {
        $tokens = new TokenStorage();
        $user = new SymfonyUser(Articles::OWNER, 'ROLE_USER');
        $tokens->setToken(new UsernamePasswordToken($user, 'main', $user->getRoles()));
        $security = new AuthorizationChecker($tokens, $manager);
        return static function (array $checks) use ($security): bool {
            $answer = false;
            /** @var array{string, ?object} $check */
            foreach ($checks as $check) {
                $answer = $security->isGranted($check[0], $check[1]);
            }
            return $answer;
        };
    }
}
