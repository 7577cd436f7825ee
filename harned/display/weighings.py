"""Words the weighings, for the terminal, the page, the checklist and the certificate."""

from collections.abc import Sequence

from harned.analysis.weighings import Weighing
from harned.display.by_run import TextTable


def format_distance(weighing: Weighing) -> str:
    """Return how far a mass lies from its aim, as "+0.12 %", or "" if it had no aim."""
    percent = weighing.from_aim_percent
    if percent is None:
        return ""
    return f"{round(percent, 2) + 0.0:+.2f} %"  # adding 0.0 turns −0.0 into 0.0


def _format_assay(weighing: Weighing) -> str:
    """Return the content of the stock or the purity of the salt that was weighed, or "" for anything else."""
    if weighing.stock_molality:
        return f"{weighing.stock_molality:.10g} mol/kg of water"
    if weighing.stock_mol_kg:
        return f"{weighing.stock_mol_kg:.10g} mol/kg"
    return f"{weighing.purity:.10g}" if weighing.chemical else ""


def _particulars(weighing: Weighing) -> dict[str, str]:
    """Return what is said of a weighing besides its solution, substance and mass, by its title. Some may be empty."""
    return {
        "From aim": format_distance(weighing),
        "Assay": _format_assay(weighing),
        "Lot or stock": ", ".join(name for name in (weighing.stock, weighing.lot) if name),
        "Shared as": weighing.shared_as,
        "Balance": weighing.balance,
        "Who": weighing.who,
        "When": weighing.when,
    }


def describe_weighing(weighing: Weighing) -> str:
    """Return one weighing as a line, such as "A: NaCl 0.1461 g; from aim: +0.12 %; assay: 0.9999"."""
    parts = [f"{weighing.solution}: {weighing.substance} {weighing.mass_g:.10g} g"]
    parts += [f"{title.lower()}: {text}" for title, text in _particulars(weighing).items() if text]
    return "; ".join(parts)


def weighings_table(weighings: Sequence[Weighing], *, with_aims: bool = False) -> TextTable:
    """Tabulate some weighings, with each mass as the balance showed it. A column that none fills is left out."""
    particulars = [_particulars(weighing) for weighing in weighings]
    if with_aims:
        aims = [{"Aim / g": f"{weighing.aim_g:.4f}" if weighing.aim_g else ""} for weighing in weighings]
        particulars = [aim | texts for aim, texts in zip(aims, particulars, strict=True)]
    titles = [title for title in particulars[0] if any(texts[title] for texts in particulars)]
    rows = []
    for weighing, texts in zip(weighings, particulars, strict=True):
        mass = f"{weighing.mass_g:.10g}"
        rows.append([weighing.solution, weighing.substance, mass, *(texts[title] for title in titles)])
    return TextTable(["Solution", "Substance", "Mass / g", *titles], rows)
