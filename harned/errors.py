"""The ways in which a command fails without being at fault itself."""

from harned.notices import UNCODED, Notice, Words, joined


class HarnedError(Exception):
    """The work failed or was refused. Commands exit with 1.

    It holds one notice for each thing that is wrong, and reads as one line for each.
    """

    def __init__(self, *notices: Notice | str) -> None:
        """Keep the notices. Users' programs may give a bare sentence in place of one; ours never do."""
        self.notices: list[Notice] = []
        for notice in notices:
            if isinstance(notice, Notice):
                self.notices.append(notice)
            else:
                self.notices.append(Notice.from_stored(str(notice)))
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
    """The input or the usage is wrong. Commands exit with 2, and a form shows each notice beside its `field`."""


class NotFound(InputError):
    """What was asked for is not in the record. The page answers 404."""
