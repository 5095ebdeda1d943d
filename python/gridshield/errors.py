"""What the package raises, besides ValueError and TypeError for a wrong argument."""


class ShieldError(Exception):
    """The shield could not answer."""


class ProgramError(ShieldError):
    """The gridshield program is missing, has ended, or could not use a file."""


class Lost(ShieldError):
    """No policy is sure to stay safe and meet the goals."""


class OutsideGame(ShieldError, ValueError):
    """The game has no such state or step, so it does not describe the environment."""


class Forbidden(ShieldError):
    """The shield forbids an action, and nothing allowed was put in its place."""
