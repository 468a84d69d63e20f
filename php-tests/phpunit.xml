<?xml version="1.0" encoding="UTF-8"?>
<phpunit bootstrap="bootstrap.php" failOnRisky="true" failOnWarning="true">
    <testsuites>
        <testsuite name="Grant">
            <directory>.</directory>
        </testsuite>
    </testsuites>
</phpunit>
