"""The ways in which a command fails without being at fault itself."""


class HarnedError(Exception):
    """The work failed or was refused. Commands exit with 1."""


class InputError(HarnedError):
    """Bad input or usage. Commands exit with 2."""


class NotFound(InputError):
    """What was asked for is not in the record. The page answers 404."""
