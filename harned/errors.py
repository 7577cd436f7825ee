"""The ways in which a command fails without being at fault itself."""

from harned.notices import UNCODED, Notice, Words, joined


class HarnedError(Exception):
    """The work failed or was refused. Commands exit with 1.

    It holds one notice for each thing that is wrong, and reads as one line for each.
    """

    def __init__(self, *notices: Notice | str) -> None:
        # Users' programs may raise it with a bare sentence. Ours always give a notice.
        self.notices = [each if isinstance(each, Notice) else Notice.from_stored(str(each)) for each in notices]
        super().__init__(self.words.terminal)

    @property
    def code(self) -> str:
        """The code of its first notice."""
        return self.notices[0].code if self.notices else UNCODED

    @property
    def words(self) -> Words:
        """All that it says, to be a fact of another notice."""
        return joined(self.notices, "\n")


class InputError(HarnedError):
    """Bad input or usage. Commands exit with 2."""


class FieldErrors(InputError):
    """What is wrong, by the name of a form's field. The empty name is for the form as a whole."""

    def __init__(self, errors: dict[str, str]) -> None:
        super().__init__("\n".join(": ".join(filter(None, each)) for each in errors.items()))
        self.errors = errors


class NotFound(InputError):
    """What was asked for is not in the record. The page answers 404."""
