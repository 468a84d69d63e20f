<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes.ClassDeclaration.MultipleClasses

namespace Tracker;

use Doctrine\DBAL\Platforms\AbstractPlatform;
use Doctrine\DBAL\Types\{StringType, Type};
use Psr\Log\AbstractLogger;
use Symfony\Bridge\Doctrine\ManagerRegistry;
use Symfony\Component\HttpFoundation\JsonResponse;
use Symfony\Component\Security\Core\Authentication\Token\{TokenInterface, UsernamePasswordToken};
use Symfony\Component\Security\Core\Authorization\Voter\VoterInterface;
use Symfony\Component\Serializer\Normalizer\{NormalizerAwareInterface, NormalizerAwareTrait, NormalizerInterface};
use Tracker\Entity\{Person, Task};

require_once 'Composer/InstalledVersions.php';
foreach (
    [
        'Doctrine/ORM', 'Symfony/Bridge/Doctrine', 'Symfony/Bundle/FrameworkBundle', 'Symfony/Bundle/SecurityBundle',
        'Symfony/Bundle/TwigBundle', 'Symfony/Bundle/WebProfilerBundle', 'Symfony/Component/Console',
        'Symfony/Component/Messenger', 'Symfony/Component/Serializer', 'Symfony/Component/Yaml',
    ] as $library
) {
    require_once "$library/autoload.php";
}
foreach (['Groups', 'Ignore', 'SerializedName'] as $name) {
    $home = class_exists("Symfony\\Component\\Serializer\\Attribute\\$name") ? 'Attribute' : 'Annotation';
    class_alias("Symfony\\Component\\Serializer\\$home\\$name", "Tracker\\Serializer\\$name");
}
require_once __DIR__ . '/Entity/entities.php';

/** What DoctrineBundle, which Debian does not package, registers as `doctrine`. */
final class Registry extends ManagerRegistry
{
    public function __construct($container, $names)
    {
        $this->container = $container;
        $ids = fn ($kind) => array_combine($names, array_map(fn ($name) => sprintf($kind, $name), $names));
        [$connections, $managers] = [$ids('doctrine.dbal.%s_connection'), $ids('doctrine.orm.%s_entity_manager')];
        parent::__construct('ORM', $connections, $managers, 'default', 'default', 'Doctrine\Persistence\Proxy');
    }
}

/** Stores something other than the entity holds. */
final class ReversedType extends StringType
{
    public function convertToPHPValue(mixed $value, AbstractPlatform $platform): mixed
    {
        return strrev($value ?? '');
    }

    public function convertToDatabaseValue(mixed $value, AbstractPlatform $platform): mixed
    {
        return strrev($value);
    }

    public function getName()
    {
        return 'reversed';
    }
}
Type::addType('reversed', ReversedType::class);

/** The rules that the application had before Grant. */
final class OwnVoter implements VoterInterface
{
    public $rule;

    public function vote(TokenInterface $token, mixed $subject, array $attributes, ?object $vote = null): int
    {
        return $this->rule === null ? self::ACCESS_ABSTAIN : ($this->rule)($attributes[0], $subject);
    }
}

/** A normalizer of the application's, for the class and with the work that a test gives it. */
final class OwnNormalizer implements NormalizerInterface, NormalizerAwareInterface
{
    use NormalizerAwareTrait;

    public $class;
    public $work;

    public function getSupportedTypes(?string $format): array
    {
        return ['object' => false];
    }

    public function supportsNormalization(mixed $data, ?string $format = null, array $context = []): bool
    {
        return $this->class !== null && $data instanceof $this->class && ($context['own'] ?? null) !== $data::class;
    }

    public function normalize(mixed $data, ?string $format = null, array $context = []): array
    {
        $context['own'] = $data::class;
        return ($this->work)($data, fn ($value) => $this->normalizer->normalize($value, $format, $context));
    }
}

final class Log extends AbstractLogger
{
    public $lines = [];

    public function log($level, $message, array $context = []): void
    {
        if (str_starts_with((string) $message, 'Grant')) {
            $this->lines[] = [$level, (string) $message, $context];
        }
    }
}

final class Context
{
    public function __invoke(TokenInterface $token)
    {
        return $token->getAttributes();
    }
}

/** Asks whether a person may do something to a task, for a request or for a message. */
final class Check
{
    public $answers = [];

    public function __construct(private $security, private $tokens, private $doctrine)
    {
    }

    public function __invoke(\stdClass $asked)
    {
        $this->answers[] = $this->isGranted($asked->person, $asked->attribute, $asked->task);
    }

    public function page($person, $attribute, $task)
    {
        return new JsonResponse($this->isGranted($person, $attribute, $task));
    }

    private function isGranted($person, $attribute, $task)
    {
        $entities = $this->doctrine->getManager();
        $this->tokens->setToken(
            new UsernamePasswordToken($entities->find(Person::class, $person), 'main', ['ROLE_USER']),
        );
        return $this->security->isGranted($attribute, $entities->find(Task::class, $task));
    }
}
