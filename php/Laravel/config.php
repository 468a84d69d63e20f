<?php

declare(strict_types=1);

return [
    // The policy file.
    'policy' => base_path('policy.json'),

    // Whether it is an error if the file is missing. With null, it is for any other path than the one above.
    'policy_required' => null,

    // Whether what the policy's SQL has read is kept until the request ends or writes.
    'remember' => false,

    // With true, your own policies and gates still decide, and each answer on which Grant disagrees is logged.
    'observe' => false,

    // The resources on which Grant decides although it observes the others.
    'enforce' => [],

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

    // A role that every user who has logged in holds, beside their own.
    'user_role' => null,

    // An invokable class that takes a user and returns the names of its roles. With null, `role` or `roles` is read.
    'roles' => null,

    // An invokable class that returns the values that conditions read as $context.name.
    'context' => null,

    // How many seconds a write waits for the lock of its limit. With null, ten.
    'lock_timeout' => null,
];
