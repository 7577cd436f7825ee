"""Writes a weighing sheet as a file: blank for a person to fill in, or with what was entered in the page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from harned.calculators.sheet import SheetLine
from harned.chemistry.catalogue import HCL
from harned.errors import InputError
from harned.files import write_whole
from harned.notices import Notice
from harned.tables.writing import Rows, as_csv, as_xlsx

ENTERED_COLUMNS = ("mass_g", "purity", "stock_mol_kg", "u_stock_mol_kg")  # of a weighing sheet: a person fills them in
NAME_COLUMNS = ("lot", "stock", "balance", "shared_as")  # a person may fill these in too
STAMP_COLUMNS = ("who", "when")  # and these, which the page fills in itself


def weighing_sheet_bytes(
    lines: Sequence[SheetLine], filled: Sequence[Mapping[str, object]], suffix: str = ".csv"
) -> bytes:
    """Return a weighing sheet as a .csv or .xlsx file. `filled` has, for each line, what is entered in its columns."""
    rows = []
    for line, entries in zip(lines, filled, strict=True):
        note = f"aim at {line.aim_g:.4f} g"
        if line.stock_mol_kg:
            note += f" if it has {line.stock_mol_kg:g} mol/kg"
        entered = [entries.get(column) for column in ENTERED_COLUMNS]
        names = [entries.get(column) or None for column in (*STAMP_COLUMNS, *NAME_COLUMNS)]
        rows.append([line.solution, line.substance, *entered, note, round(line.aim_g, 4), *names])
    table = Rows(["solution", "substance", *ENTERED_COLUMNS, "note", "aim_g", *STAMP_COLUMNS, *NAME_COLUMNS], rows)
    return as_xlsx({"weighings": table}) if suffix == ".xlsx" else as_csv(table)


def write_blank_sheet(out: Path, lines: list[SheetLine], hcl_mol_kg: float | None) -> None:
    """Write a weighing sheet for a person to fill in. Refuse another format, an empty sheet, and a file that exists."""
    suffix = out.suffix.lower()
    if suffix not in (".csv", ".xlsx") or not lines:
        raise InputError(
            Notice(
                "bad-file-name", "--out takes a name that ends in .csv or .xlsx, and goes with a campaign, by weight"
            )
        )
    if out.exists():
        raise InputError(
            Notice(
                "file-exists",
                "{path} exists already, and may have been filled in",
                action="choose another name",
                path=out,
            )
        )
    # A content that nobody has stated stays empty, so that it cannot pass for the true one.
    filled = [{"stock_mol_kg": hcl_mol_kg if line.substance == HCL else None} for line in lines]
    write_whole(out, weighing_sheet_bytes(lines, filled, suffix))
