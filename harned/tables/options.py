"""Words a user's answers about a table, for the record."""

from harned.tables.answers import Answers


def as_options(answers: Answers) -> str:
    """Return answers as options, such as --where "lot=7". They are quoted alike on every system, for a certificate."""
    options = [f'--column "{answer}"' for answer in answers.columns]
    options += [f'--where "{answer}"' for answer in answers.where]
    return " ".join(options)
