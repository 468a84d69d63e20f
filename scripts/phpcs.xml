<?xml version="1.0"?>
<ruleset name="Grant">
    <file>../bench</file>
    <file>../bin/grant</file>
    <file>../examples</file>
    <file>../php</file>
    <file>../php-tests</file>
    <file>../stubs</file>
    <arg name="extensions" value="php"/>
    <rule ref="PSR12"/>
    <!-- The class Grant is in the global namespace. -->
    <rule ref="PSR1.Classes.ClassDeclaration.MissingNamespace">
        <exclude-pattern>stubs/Grant\.php</exclude-pattern>
    </rule>
    <!-- Scripts both declare and do. -->
    <rule ref="PSR1.Files.SideEffects">
        <exclude-pattern>/(bench|examples|php-tests)/</exclude-pattern>
    </rule>
</ruleset>
