<?xml version="1.0" encoding="UTF-8"?>
<doctrine-mapping xmlns="http://doctrine-project.org/schemas/orm/doctrine-mapping">
    <entity name="Grant\Tests\Objects\Doctrine\Branch">
        <id name="code" type="integer"/>
        <field name="name" type="string"/>
    </entity>
</doctrine-mapping>
