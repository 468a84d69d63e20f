<?xml version="1.0" encoding="UTF-8"?>
<!-- For scripts/memcheck. The calls to Grant of the group `external` all happen in other processes. -->
<phpunit bootstrap="bootstrap.php" failOnRisky="true" failOnWarning="true">
    <testsuites>
        <testsuite name="Grant">
            <directory>.</directory>
        </testsuite>
    </testsuites>
    <groups>
        <exclude>
            <group>external</group>
            <group>heavy</group>
        </exclude>
    </groups>
</phpunit>
