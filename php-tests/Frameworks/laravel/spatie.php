<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

// A stand-in for spatie/laravel-permission, with its tables and those of its methods that the adapter calls.

namespace Spatie\Permission {
    class Guard
    {
        public static $team;

        public static function getDefaultName($user)
        {
            return 'web';
        }
    }
}

namespace App\Spatie {
    use Illuminate\Database\Eloquent\Model;
    use Illuminate\Foundation\Auth\User;

    const TABLES = [
        'CREATE TABLE roles (id INT PRIMARY KEY, team_id INT, name TEXT, guard_name TEXT)',
        'CREATE TABLE permissions (id INT PRIMARY KEY, name TEXT, guard_name TEXT)',
        'CREATE TABLE role_has_permissions (role_id INT, permission_id INT)',
        'CREATE TABLE model_has_roles (role_id INT, model_type TEXT, model_id INT, team_id INT)',
        'CREATE TABLE model_has_permissions (permission_id INT, model_type TEXT, model_id INT, team_id INT)',
    ];

    class Permission extends Model
    {
    }

    class Role extends Model
    {
        public function permissions()
        {
            return $this->belongsToMany(Permission::class, 'role_has_permissions');
        }
    }

    class Staff extends User
    {
        protected $table = 'users';

        public function roles()
        {
            return $this->held(Role::class, 'model_has_roles');
        }

        public function permissions()
        {
            return $this->held(Permission::class, 'model_has_permissions');
        }

        public function getRoleNames()
        {
            return $this->loadMissing('roles')->roles->pluck('name');
        }

        public function getAllPermissions()
        {
            return $this->permissions->merge($this->loadMissing('roles.permissions')->roles->flatMap->permissions);
        }

        private function held($class, $table)
        {
            return $this->morphToMany($class, 'model', $table)->withPivotValue('team_id', getPermissionsTeamId());
        }
    }
}

namespace {
    function setPermissionsTeamId($team)
    {
        Spatie\Permission\Guard::$team = $team;
    }

    function getPermissionsTeamId()
    {
        return Spatie\Permission\Guard::$team;
    }
}
