<?php

declare(strict_types=1);

namespace Grant\Tests\Relations;

use Grant\DeniedException;
use Grant\Tests\Support\Policies as P;

final class RememberingTest extends LibraryCase
{
    private $grant;

    protected function setUp(): void
    {
        $this->open(false);
        $this->grant = $this->load(['Book' => [P::allow('any', '*', 'count')]], self::staff())->remembering();
        $this->assertTrue($this->mayUpdate($this->grant));
        $this->pdo->exec('DELETE FROM staff WHERE user_id = 7');
    }

    private function mayUpdate($grant, $user = [], $connection = null)
    {
        return $grant->can($user + P::USER, 'update', 'Book', ['id' => 21, 'shelf_id' => 11], $connection);
    }

    public function testACopySharesWhatIsKeptUntilEitherForgets()
    {
        $copy = $this->grant->withContext(['a' => 1]);
        $this->assertTrue($this->mayUpdate($copy));
        $this->grant->forget();
        $this->assertFalse($this->mayUpdate($copy));
    }

    public function testTheOriginalRemembersNothing()
    {
        $original = $this->load([], self::staff());
        $this->assertTrue($this->mayUpdate($original->remembering(), ['id' => 9]));
        $this->pdo->exec('DELETE FROM staff');
        $this->assertFalse($this->mayUpdate($original, ['id' => 9]));
    }

    public function testUsersAndConnectionsAreKeptApart()
    {
        $this->assertFalse($this->mayUpdate($this->grant, ['id' => 8]));
        $this->open(false);
        $this->pdo->exec('DELETE FROM staff');
        $this->assertFalse($this->mayUpdate($this->grant, [], $this->pdo));
    }

    public function testWritesAreDecidedAfresh()
    {
        $this->assertFalse($this->mayChange($this->grant, [], 'Book', 21, ['title' => 'Mine']));
        $update = $this->grant->mayAccess('member', 'update', 'Book');
        $perform = fn () => $this->grant->perform(P::USER, $update, $this->rows('Book')[21], fn () => 1);
        $this->thrown(DeniedException::class, $perform);
    }

    public function testPerformForgets()
    {
        $this->grant->perform(P::USER, $this->grant->mayAccess('member', 'count', 'Book'), [], fn () => 1);
        $this->assertFalse($this->mayUpdate($this->grant));
    }
}
