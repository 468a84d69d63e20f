<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

namespace App\Models;

use Grant\Tests\Frameworks\Page;
use Illuminate\Database\Eloquent\Model;
use Illuminate\Foundation\Auth\User as Authenticatable;

require_once 'Illuminate/autoload.php';

$reporting = error_reporting(E_ALL & ~E_DEPRECATED);
eval(Page::blocks('laravel', 'php', 'Lists and API resources')[0]);
eval(Page::blocks('laravel', 'php', 'Lists and API resources')[1]);
eval(Page::blocks('laravel', 'php', 'Roles and tenants')[0]);

class User extends Authenticatable
{
    protected $guarded = [];

    public function posts()
    {
        return $this->hasMany(Post::class);
    }
}

class Employee extends Authenticatable
{
    protected $guarded = [];
}

class FeaturedPost extends Post
{
    protected $table = 'posts';
}

class Invoice extends Model
{
    protected $guarded = [];
}

/** An application's own policy, which allows everything. */
class OpenPolicy
{
    public function __call($ability, $arguments)
    {
        return true;
    }
}

error_reporting($reporting);
