"""The Python API. Each function returns what its command prints with --json."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

File = str | Path
Plain = dict[str, Any]


def _database(db: File | None) -> File:
    return db or os.environ.get("HARNED_DB") or "harned.db"


def analyze(
    source: File,
    *,
    db: File | None = None,
    settings: File | None = None,
    sheet: str | None = None,
    monte_carlo: int | None = None,
    **method: Any,
) -> Plain:
    """Results for a table file or a stored campaign. `method` takes the keys of [analysis]."""
    from harned.service.judge import analysis

    return analysis.analyse(source, _database(db), settings, method, sheet, monte_carlo).plain()


def plot(results: Plain, folder: File) -> list[Path]:
    """Write the figures of `analyze`'s results as PNG files."""
    from harned.analysis.results import Values
    from harned.display.figures import font_warnings, save_figures
    from harned.validation import parsed

    for text in font_warnings(values := parsed(Values, results, "the results")):
        warnings.warn(text, stacklevel=2)
    return save_figures(values, Path(folder))


def import_table(
    table: File,
    name: str,
    *,
    db: File | None = None,
    settings: File | None = None,
    volts: str | None = None,
    sheet: str | None = None,
    who: str | None = None,
) -> Plain:
    """Store an emf table as a campaign."""
    from harned.service.judge import imports

    return imports.import_table(_database(db), Path(table), name, settings, volts, sheet, who).plain()


def export(name: str, out: File, *, db: File | None = None, table: str | None = None) -> list[Path]:
    """Write a campaign's or a lot's tables as CSV, xlsx or JSON."""
    from harned.service.exchange import exports

    return exports.export(_database(db), name, Path(out), table)


def amend(
    name: str,
    source: File,
    why: str = "",
    *,
    db: File | None = None,
    who: str | None = None,
    dry_run: bool = False,
    sheet: str | None = None,
) -> Plain:
    """Record how a campaign file, a table's corrected copy or a settings file differs from what is in force."""
    from harned.service.judge import amendments

    return amendments.amend(_database(db), name, Path(source), why, who, dry_run, sheet).plain()


def exclude(name: str, why: str, *, db: File | None = None, who: str | None = None, **what: Any) -> None:
    """`what` is `reading`, or any of `cell`, `channel`, `from_step` and `to_step`."""
    from harned.service.judge import exclusions

    exclusions.exclude(_database(db), name, why, who, **what, undo=False)


def restore(name: str, why: str, *, db: File | None = None, who: str | None = None, **what: Any) -> None:
    """Take back an exclusion."""
    from harned.service.judge import exclusions

    exclusions.exclude(_database(db), name, why, who, **what, undo=True)


def combine(
    name: str,
    runs: Sequence[str],
    *,
    db: File | None = None,
    settings: File | None = None,
    who: str | None = None,
    why: str = "",
) -> Plain:
    """Store a lot of these runs and imported tables."""
    from harned.service.judge import lots

    return lots.combine(_database(db), name, [runs] if isinstance(runs, str) else runs, settings, who, why).plain()


def review(name: str, who: str, why: str, *, db: File | None = None, settings: File | None = None) -> Plain:
    """Record a second person's review."""
    from harned.service.release import reviews

    return reviews.review(_database(db), name, who, why, settings).plain()


def certify(
    name: str,
    out: File,
    *,
    db: File | None = None,
    approver: str | None = None,
    accept: Sequence[str] = (),
    correct: str | None = None,
    draft: bool = False,
    settings: File | None = None,
    sign: File | None = None,
    passphrase: str | None = None,
    who: str | None = None,
) -> Plain:
    """Issue a certificate, and write its three files. A draft returns the warnings without issuing anything."""
    from harned.service.release import certificates as service

    key = service.signing_key(sign, lambda: passphrase or os.environ.get("HARNED_KEY_PASSPHRASE", ""))
    return service.certify(_database(db), name, Path(out), approver, accept, correct, settings, draft, key, who).plain()


def verify(what: File, *, db: File | None = None, head: str | None = None, trust: File | None = None) -> Plain:
    """Of a campaign, a certificate's number or a file. Look at `ok`."""
    from harned.service.release import verification

    return verification.verify(_database(db), what, head, trust).plain()


def study(
    kind: str, table: File, *, shelf_months: float | None = None, sheet: str | None = None, plots: File | None = None
) -> Plain:
    """A material's "homogeneity" or "stability"."""
    from harned.service.judge import studies

    return studies.study(kind, table, shelf_months, sheet, plots).plain()


def compare(
    table: File,
    *,
    reference: str = "dersimonian-laird",
    leave_out: Sequence[str] = (),
    sheet: str | None = None,
    plots: File | None = None,
) -> Plain:
    """A comparison's reference value, consistency and degrees of equivalence."""
    from harned.service.judge import studies

    return studies.compare(table, reference, leave_out, sheet, plots).plain()


def report(
    source: File,
    out: File,
    *,
    db: File | None = None,
    t_C: Sequence[float] = (),
    buffer: str | None = None,
    settings: File | None = None,
    sheet: str | None = None,
) -> list[str]:
    """Write a comparison participant's one-page PDF. Returns the warnings."""
    from harned.service.exchange import reports

    return reports.report(source, Path(out), _database(db), t_C, buffer, settings, sheet)


def buffers(name: str | None = None, *, settings: File | None = None) -> Plain:
    """The catalogue, or one buffer of it, with the buffers of a settings file added."""
    from harned.service.calculate import calculators

    return calculators.buffers(name, settings).plain()


def predict(
    buffer: str | None = None,
    t_C: float = 25,
    *,
    m_acid: float | None = None,
    m_base: float | None = None,
    m_Cl: float = 0,
    pK: float | None = None,
    ion_size_A: float | None = None,
    settings: File | None = None,
    **method: Any,
) -> Plain:
    """pH from composition: of a mixture of HA⁻ and A²⁻ or, without molalities, of a catalogue buffer."""
    from harned.service.calculate import calculators

    method |= {"ion_size_A": ion_size_A}
    return calculators.predict(buffer, t_C, m_acid, m_base, m_Cl, pK, settings, method).plain()


def prepare(
    source: File,
    *,
    water_g: float | None = None,
    volume_mL: float | None = None,
    chloride: str = "NaCl",
    settings: File | None = None,
    sheet: str | None = None,
    hcl_stock_mol_kg: float | None = None,
) -> Plain:
    """Masses to weigh for a campaign file or a buffer; or molalities, from a table of weighings."""
    from harned.service.plan import recipes

    return recipes.prepare(source, water_g, volume_mL, chloride, settings, sheet, hcl_stock_mol_kg).plain()


def meter(
    standards: Sequence[tuple[str | float, float]],
    samples_mV: Sequence[float] = (),
    t_C: float = 25,
    *,
    u_emf_mV: float = 0.1,
    u_standard: float = 0.002,
    u_junction: float = 0.006,
    slope_percent: float | None = None,
    ionic_strength: float | None = None,
    settings: File | None = None,
) -> Plain:
    """Calibrate a pH meter. Each standard is a catalogue name or a certified pH, and its emf in mV."""
    from harned.service.calculate import calculators

    return calculators.meter(
        standards, samples_mV, t_C, u_emf_mV, u_standard, u_junction, slope_percent, ionic_strength, settings
    ).plain()
