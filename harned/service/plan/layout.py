"""Lays out the cells of a new plan from a few numbers: the levels of chloride, the replicates and the HCl cells."""

from dataclasses import dataclass
from typing import Any

from harned.chemistry.catalogue import HCL
from harned.chemistry.entries import Buffer
from harned.errors import InputError
from harned.notices import Notice
from harned.service import forms

LEVEL_LETTERS = "ABCDEFGJKLMNPQRSTUVWXYZabc"  # H is for the HCl cells, and I and O look like digits
FEWEST_LEVELS = 3
LOWEST_LEVEL_MOL_KG = 1e-4
HIGHEST_LEVEL_MOL_KG = 1
MOST_REPLICATES = 50
HCL_MOL_KG = 0.01


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The numbers from which a new plan's cells are made."""

    levels_mol_kg: list[float]  # of added chloride
    replicates: int  # cells at each level
    hcl_cells: int
    hcl_stocks: int  # which those cells take in turn
    pairs: int  # of electrodes in each cell
    depth_mm: float


def read_layout(form: forms.Form) -> Layout:
    """Return the layout that the form for a new plan asks for. Refuse, together, all numbers out of range."""
    stocks = forms.read_whole_number(form, "stocks")
    layout = Layout(
        levels_mol_kg=[level_mmol_kg / 1000 for level_mmol_kg in forms.read_numbers(form, "levels")],
        depth_mm=forms.read_number(form, "depth_mm") or 0,
        replicates=forms.read_whole_number(form, "replicates") or 0,
        hcl_cells=forms.read_whole_number(form, "hcl") or 0,
        hcl_stocks=1 if stocks is None else stocks,
        pairs=forms.read_whole_number(form, "pairs") or 0,
    )
    filled = forms.filled_fields(form)
    faults = []
    if not _are_usable_levels(layout.levels_mol_kg):
        faults.append(
            Notice("bad-levels", "give three or more different levels, from 0.1 to 1000 mmol/kg", field="levels")
        )
    if "depth_mm" not in filled:
        faults.append(Notice("value-missing", "is needed", field="depth_mm"))
    if not 1 <= layout.replicates <= MOST_REPLICATES:
        faults.append(Notice("out-of-range", "give 1 to {most}", field="replicates", most=MOST_REPLICATES))
    if "hcl" not in filled or not 0 <= layout.hcl_cells <= MOST_REPLICATES:
        faults.append(Notice("out-of-range", "give 0 to {most}", field="hcl", most=MOST_REPLICATES))
    if not 1 <= layout.hcl_stocks <= MOST_REPLICATES:
        faults.append(Notice("out-of-range", "give 1 to {most}", field="stocks", most=MOST_REPLICATES))
    if layout.pairs not in (1, 2):
        faults.append(Notice("out-of-range", "a cell has one or two electrode pairs", field="pairs"))
    if faults:
        raise InputError(*faults)
    return layout


def _are_usable_levels(levels_mol_kg: list[float]) -> bool:
    """Tell whether the levels of chloride all differ, are in range, and are neither too few nor too many."""
    if len(set(levels_mol_kg)) < len(levels_mol_kg):
        return False
    if not FEWEST_LEVELS <= len(levels_mol_kg) <= len(LEVEL_LETTERS):
        return False
    return all(LOWEST_LEVEL_MOL_KG <= level <= HIGHEST_LEVEL_MOL_KG for level in levels_mol_kg)


def lay_out_cells(layout: Layout, buffer_name: str, buffer: Buffer, channels: tuple[int, ...]) -> list[dict[str, Any]]:
    """Return the `cells` of a campaign file, on the first of the scanner's `channels`.

    The HCl cells and the levels take turns: H1, A1, B1, C1, H2, A2 and so on. Several stocks are named from S1 up.
    """
    cells: list[dict[str, Any]] = []
    for replicate in range(1, max(layout.replicates, layout.hcl_cells) + 1):
        if replicate <= layout.hcl_cells:
            cells.append({"name": f"H{replicate}", "buffer": HCL, "m_Cl": HCL_MOL_KG})
            if min(layout.hcl_stocks, layout.hcl_cells) > 1:
                cells[-1]["stock"] = f"S{(replicate - 1) % layout.hcl_stocks + 1}"
        if replicate <= layout.replicates:
            for letter, level_mol_kg in zip(LEVEL_LETTERS, layout.levels_mol_kg, strict=False):
                cells.append(
                    {"name": f"{letter}{replicate}", "buffer": buffer_name} | _molalities(buffer, level_mol_kg)
                )
    _connect(cells, channels, pairs=layout.pairs)
    for cell in cells:
        cell["depth_mm"] = layout.depth_mm
    return cells


def fit_to_scanner(cells: list[dict[str, Any]], channels: tuple[int, ...]) -> None:
    """Put a template's cells on a scanner's channels. On a small one, each has one pair and the last are left out."""
    pairs = len(cells[0]["channels"])
    if len(cells) * pairs > len(channels):
        pairs = 1
    del cells[len(channels) :]
    _connect(cells, channels, pairs=pairs)
    for cell in cells:
        if "electrodes" in cell:
            del cell["electrodes"][pairs:]


def label_electrodes(cells: list[dict[str, Any]], labels: list[str]) -> None:
    """Give the cells these labels in turn, one for each channel. A cell for which too few are left has none."""
    unused = list(labels)
    for cell in cells:
        pairs = len(cell["channels"])
        cell.pop("electrodes", None)
        if len(unused) >= pairs:
            cell["electrodes"] = unused[:pairs]
        del unused[:pairs]


def _connect(cells: list[dict[str, Any]], channels: tuple[int, ...], *, pairs: int) -> None:
    """Give each cell the next so many of a scanner's channels. Refuse a scanner that has too few."""
    channels_needed = len(cells) * pairs
    if channels_needed > len(channels):
        raise InputError(
            Notice(
                "too-few-channels",
                "{cells} cells need {needed} channels, and the scanner has {available}",
                field="replicates",
                cells=len(cells),
                needed=channels_needed,
                available=len(channels),
            )
        )
    for index, cell in enumerate(cells):
        cell["channels"] = list(channels[index * pairs : (index + 1) * pairs])


def _molalities(buffer: Buffer, level_mol_kg: float) -> dict[str, float]:
    """Return a cell's molalities, in mol/kg, at one level of added chloride.

    A buffer without a fixed composition is measured as a dissociation series. Its acid and base are at that level too.
    """
    molalities = {"m_Cl": round(level_mol_kg + buffer.own_chloride, 9)}
    if buffer.ingredients and not buffer.has_composition:
        molalities["m_acid"] = level_mol_kg
        molalities["m_base"] = level_mol_kg
    return molalities
