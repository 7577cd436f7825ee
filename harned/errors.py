"""The ways in which a command fails without being at fault itself."""


class HarnedError(Exception):
    """The work failed or was refused. Commands exit with 1."""


class InputError(HarnedError):
    """Bad input or usage. Commands exit with 2."""


class FieldErrors(InputError):
    """What is wrong, by the name of a form's field. The empty name is for the form as a whole."""

    def __init__(self, errors: dict[str, str]) -> None:
        super().__init__("\n".join(": ".join(filter(None, each)) for each in errors.items()))
        self.errors = errors


class NotFound(InputError):
    """What was asked for is not in the record. The page answers 404."""
