<?php

declare(strict_types=1);

namespace Grant\Tests\Cli;

use Grant\Tests\Support\Policies as P;

/** A policy with every kind of relation, and rows for it. */
final class Tracker
{
    public const RESOURCES = [
        'Project' => [
            'table' => 'projects',
            'only' => ['deleted_at' => null],
            'roles' => 'SELECT project_id, role FROM members WHERE user_id = $user.id',
        ],
        'Task' => ['table' => 'tasks', 'within' => 'project', 'columns' => ['isLocked' => 'locked'], 'relations' => [
            'project' => ['one' => 'Project', 'by' => 'project_id'],
            'comments' => ['many' => 'Comment', 'by' => 'on_id', 'if' => ['on_type' => 'Task']],
            'labels' => ['many' => 'Label', 'through' => 'label_task', 'by' => 'task_id', 'to' => 'label_id'],
        ]],
        'Label' => ['table' => 'labels'],
        'Comment' => ['table' => 'comments', 'relations' => [
            'task' => ['one' => 'Task', 'by' => 'on_id', 'if' => ['on_type' => 'Task']],
        ]],
    ];

    public const ROWS = [
        'projects' => [['id' => 1], ['id' => 2], ['id' => 3, 'deleted_at' => '2020-01-01']],
        'members' => ['columns' => ['project_id', 'user_id', 'role'], 'values' => [[1, 7, 'viewer'], [3, 7, 'viewer']]],
        'Task' => [
            ['id' => 10, 'project_id' => 1, 'locked' => false],
            ['id' => 11, 'project_id' => 2, 'locked' => false],
            ['id' => 12, 'project_id' => 3, 'locked' => false],
            ['id' => 13, 'project_id' => 1, 'locked' => true],
        ],
        'labels' => [['id' => 1, 'name' => 'open']],
        'label_task' => [],
        'comments' => ['columns' => ['id', 'on_type', 'on_id'], 'values' => [[20, 'Task', 10], [21, 'Task', 11]]],
    ];

    public static function policy()
    {
        return [
            'resources' => self::RESOURCES,
            'define' => ['labelled($name)' => 'some($l in $resource.labels, $l.name = $name)'],
            'require' => ['Task' => ['update' => '$resource.isLocked = false']],
            'accesscontrol' => [
                P::role('member', [
                    'Task' => [P::allow('labelled(open)', 'id')],
                    'Comment' => [P::allow('can(read, $resource.task)')],
                ]),
                ['on' => 'Project'] + P::role('viewer', ['Task' => [P::allow('any', '*', 'read, update')]]),
            ],
        ];
    }
}
