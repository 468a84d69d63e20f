<?php

declare(strict_types=1);

return [
    // The policy file.
    'policy' => base_path('policy.json'),

    // The connection that runs the policy's SQL. With null, it is the model's own.
    'connection' => null,

    // Abilities and their actions. Any other ability is the action of the same name.
    'actions' => [
        'viewAny' => 'read',
        'view' => 'read',
    ],

    // Classes and their resources, where that is not the class's short name. Null leaves a class to your own policies.
    'resources' => [
        // App\Models\BlogPost::class => 'Article',
    ],

    // The role of a visitor who has not logged in. With null, a visitor has none.
    'guest_role' => 'guest',

    // An invokable class that takes a user and returns the names of its roles. With null, `role` or `roles` is read.
    'roles' => null,

    // An invokable class that returns the values that conditions read as $context.name.
    'context' => null,
];
