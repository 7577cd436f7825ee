"""Prints the blind spots, for `check` and `review`."""

import textwrap
from collections.abc import Sequence

from harned.analysis.mistakes import BlindSpot
from harned.cli.output import print_table
from harned.display.blind_spots import BLIND_SPOTS_NOTE, HELP_TITLE, blind_spot_tables

MISTAKE_WIDTH = 48
NOTE_WIDTH = 110


def print_blind_spots(blind_spots: Sequence[BlindSpot]) -> None:
    """Print each material's table, in which a long description takes several lines, and what would help most."""
    for table in blind_spot_tables(blind_spots):
        rows = []
        for mistake, *figures in table.rows:
            first_line, *more_lines = textwrap.wrap(mistake, MISTAKE_WIDTH, subsequent_indent="  ")
            rows.append([first_line, *figures])
            rows += [[line, *("" for _ in figures)] for line in more_lines]
        title = f"{table.title}:\n{textwrap.fill(BLIND_SPOTS_NOTE, NOTE_WIDTH)}"
        print_table(title, table.header, rows, left=len(table.header))
        if table.remedies:
            print(f"{HELP_TITLE}:")
            for remedy in table.remedies:
                print(f"  {remedy}")
            print()
