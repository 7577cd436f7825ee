"""The Python API. Each function returns what its command prints with --json, as plain dictionaries and lists.

`db` is a SQLite file or an SQLAlchemy URL. `settings` is a TOML file, `sheet` a workbook's sheet, and `who` the name
for the record. `column` and `where` say how to read a table, as the options of those names do.
Each function imports its service when it is called, so that `import harned` is quick.
"""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from harned.clashes import explaining_clashes
from harned.service.judge.answers import Given, answers_from

File = str | Path
Plain = dict[str, Any]


def _choose_database(db: File | None) -> File:
    """Return the database to use: the one given, or else that of HARNED_DB, or else harned.db in this folder."""
    return db or os.environ.get("HARNED_DB") or "harned.db"


@explaining_clashes()
def analyze(
    source: File,
    *,
    db: File | None = None,
    settings: File | None = None,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    monte_carlo: int | None = None,
    **method: Any,
) -> Plain:
    """Return the results of a table file or a stored campaign.

    `method` takes the keys of [analysis]. `monte_carlo` is a number of trials with which to check the budget.
    """
    from harned.service.judge import analysis

    results = analysis.analyse(
        source,
        db=_choose_database(db),
        settings=settings,
        method=method,
        sheet=sheet,
        answers=answers_from(column, where),
        trials=monte_carlo,
    )
    return results.plain()


@explaining_clashes()
def electrodes(
    source: File,
    *,
    db: File | None = None,
    settings: File | None = None,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
) -> Plain:
    """Return which labelled electrodes agree in the HCl cells of a table file or a stored campaign."""
    from harned.service.judge import electrodes as service

    return service.electrodes(
        source, db=_choose_database(db), settings=settings, sheet=sheet, answers=answers_from(column, where)
    ).plain()


@explaining_clashes()
def plot(results: Plain, folder: File) -> list[Path]:
    """Write the figures of `analyze`'s results as PNG files, and return their paths."""
    from harned.analysis.results import Findings
    from harned.display.plots import font_warnings, save_figures
    from harned.validation import parse_model

    findings = parse_model(Findings, results, "the results")
    for warning in font_warnings(findings):
        warnings.warn(warning.text, stacklevel=3)  # the caller is above the decorator
    return save_figures(findings, Path(folder))


@explaining_clashes()
def import_table(
    table: File,
    name: str,
    *,
    db: File | None = None,
    settings: File | None = None,
    volts: str | None = None,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    who: str | None = None,
) -> Plain:
    """Store an emf table as a campaign."""
    from harned.service.judge import imports

    imported = imports.import_table(
        _choose_database(db),
        Path(table),
        name,
        settings=settings,
        volts=volts,
        sheet=sheet,
        answers=answers_from(column, where),
        who=who,
    )
    return imported.plain()


@explaining_clashes()
def import_log(
    files: File | Sequence[File],
    campaign: File,
    *,
    db: File | None = None,
    dry_run: bool = False,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    start: str | None = None,
    from_h: float | None = None,
    until_h: float | None = None,
    force: Sequence[int] = (),
    why: str = "",
    who: str | None = None,
) -> Plain:
    """Store another program's log as the run of a campaign file, and return its steps. A dry run only finds them."""
    from harned.service.judge import logs

    paths = (
        [Path(file) for file in files] if isinstance(files, Iterable) and not isinstance(files, str) else [Path(files)]
    )
    answers = answers_from(column, where)
    order = logs.LogOrder(
        paths, Path(campaign), sheet, answers, start=logs.parse_start(start), from_h=from_h, until_h=until_h
    )
    judged = logs.judge_log(order)
    if dry_run:
        return logs.describe_log(judged).plain()
    return logs.store_log(_choose_database(db), judged, who=who, force=force, why=why).plain()


@explaining_clashes()
def export(name: str, out: File, *, db: File | None = None, table: str | None = None) -> list[Path]:
    """Write a campaign's or a lot's tables as CSV, xlsx or JSON, and return the paths of the files."""
    from harned.service.exchange import exports

    return exports.export(_choose_database(db), name, Path(out), table)


@explaining_clashes()
def amend(
    name: str,
    source: File,
    why: str = "",
    *,
    db: File | None = None,
    who: str | None = None,
    dry_run: bool = False,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    only: str | Sequence[str] | None = None,
    expect: str | None = None,
) -> Plain:
    """Record how a campaign file, a table's corrected copy or a settings file differs from what is in force.

    `only` chooses the differences under these keys. `expect` is the `digest` of a dry run, which must still hold.
    """
    from harned.service.judge import amendments

    keys = [only] if isinstance(only, str) else only
    amended = amendments.amend(
        _choose_database(db),
        name,
        Path(source),
        why=why,
        who=who,
        dry_run=dry_run,
        sheet=sheet,
        answers=answers_from(column, where) or None,
        only=keys,
        expect=expect,
    )
    return amended.plain()


@explaining_clashes()
def exclude(name: str, why: str, *, db: File | None = None, who: str | None = None, **what: Any) -> None:
    """Keep part of a campaign out of its results. That part stays in the record.

    `what` is `reading`, or any of `cell`, `channel`, `from_step` and `to_step`.
    """
    from harned.service.judge import exclusions

    exclusions.exclude(_choose_database(db), name, why, who, **what, undo=False)


@explaining_clashes()
def restore(name: str, why: str, *, db: File | None = None, who: str | None = None, **what: Any) -> None:
    """Take back an exclusion. `what` is `reading`, or any of `cell`, `channel`, `from_step` and `to_step`."""
    from harned.service.judge import exclusions

    exclusions.exclude(_choose_database(db), name, why, who, **what, undo=True)


@explaining_clashes()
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

    if isinstance(runs, str):  # one name, which must not be taken for a sequence of letters
        runs = [runs]
    return lots.combine(_choose_database(db), name, runs, settings=settings, who=who, why=why).plain()


@explaining_clashes()
def review(name: str, who: str, why: str, *, db: File | None = None, settings: File | None = None) -> Plain:
    """Record that a second person, `who`, has reviewed a campaign. `why` says what they checked."""
    from harned.service.release import reviews

    return reviews.review(_choose_database(db), name, who=who, why=why, settings=settings).plain()


@explaining_clashes()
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
    time_stamp: str | None = None,
    who: str | None = None,
) -> Plain:
    """Issue a certificate, and write its three files into the folder `out`.

    A draft returns the warnings without issuing anything. `accept` has "CODE=REASON" for each failed check that is
    accepted. `correct` is the reason for replacing an issued certificate, and `sign` is the file of a signing key.
    `time_stamp` is the URL of an RFC 3161 authority that is to stamp the signatures.
    """
    from harned.service.release import certificates

    key = certificates.signing_key(sign, lambda: passphrase or os.environ.get("HARNED_KEY_PASSPHRASE", ""), time_stamp)
    issued = certificates.certify(
        _choose_database(db),
        name,
        Path(out),
        approver=approver,
        accept=accept,
        correction=correct,
        settings=settings,
        draft=draft,
        key=key,
        who=who,
    )
    return issued.plain()


@explaining_clashes()
def verify(what: File, *, db: File | None = None, head: str | None = None, trust: File | None = None) -> Plain:
    """Verify a campaign, a certificate by its number, or a certificate's file. The verdict is in the key `ok`.

    `head` is the hash that is printed on a certificate, and `trust` the authority to check a signature against.
    """
    from harned.service.release import verification

    return verification.verify(_choose_database(db), what, head=head, trust=trust).plain()


@explaining_clashes()
def study(
    kind: str,
    table: File,
    *,
    shelf_months: float | None = None,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    plots: File | None = None,
) -> Plain:
    """Evaluate a study of a material's "homogeneity" or "stability", and return its standard uncertainty."""
    from harned.service.judge import studies

    return studies.study(
        kind, table, shelf_months=shelf_months, sheet=sheet, answers=answers_from(column, where), plots=plots
    ).plain()


@explaining_clashes()
def compare(
    table: File,
    *,
    reference: str = "dersimonian-laird",
    leave_out: Sequence[str] = (),
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    plots: File | None = None,
) -> Plain:
    """Return a comparison's reference value, consistency and degrees of equivalence."""
    from harned.service.judge import studies

    return studies.compare(
        table, reference, leave_out=leave_out, sheet=sheet, answers=answers_from(column, where), plots=plots
    ).plain()


@explaining_clashes()
def report(
    source: File,
    out: File,
    *,
    db: File | None = None,
    t_C: Sequence[float] = (),
    buffer: str | None = None,
    settings: File | None = None,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
) -> list[str]:
    """Write a comparison participant's one-page PDF, and return the warnings."""
    from harned.service.exchange import reports

    notices = reports.write_report(
        source,
        Path(out),
        db=_choose_database(db),
        t_C=t_C,
        buffer=buffer,
        settings=settings,
        sheet=sheet,
        answers=answers_from(column, where),
    )
    return [notice.text for notice in notices]


@explaining_clashes()
def buffers(name: str | None = None, *, settings: File | None = None) -> Plain:
    """Return the catalogue, or one buffer of it, with the buffers of a settings file added."""
    from harned.service.calculate import calculators

    return calculators.list_buffers(name, settings).plain()


@explaining_clashes()
def predict(
    buffer: str | None = None,
    t_C: float = 25,
    *,
    m_acid: float | None = None,
    m_base: float | None = None,
    m_Cl: float = 0,
    pK: float | None = None,
    charge: int | None = None,
    ion_size_A: float | None = None,
    settings: File | None = None,
    **method: Any,
) -> Plain:
    """Return the pH of an acid with its base or, without their molalities in mol/kg, of a catalogue buffer."""
    from harned.service.calculate import calculators

    method |= {"ion_size_A": ion_size_A}
    prediction = calculators.predict_pH(
        buffer, t_C=t_C, m_acid=m_acid, m_base=m_base, m_Cl=m_Cl, pK=pK, charge=charge, settings=settings, method=method
    )
    return prediction.plain()


@explaining_clashes()
def prepare(
    source: File,
    *,
    water_g: float | None = None,
    volume_mL: float | None = None,
    chloride: str = "NaCl",
    settings: File | None = None,
    sheet: str | None = None,
    column: Given = None,
    where: Given = None,
    hcl_stock_mol_kg: float | None = None,
) -> Plain:
    """Return the masses to weigh for a campaign file or a buffer; or, for a table of weighings, the molalities."""
    from harned.service.plan import recipes

    preparation = recipes.prepare(
        source,
        water_g=water_g,
        volume_mL=volume_mL,
        chloride=chloride,
        settings=settings,
        sheet=sheet,
        answers=answers_from(column, where),
        hcl_mol_kg=hcl_stock_mol_kg,
    )
    return preparation.plain()


@explaining_clashes()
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

    calibration = calculators.calibrate_meter(
        standards,
        samples_mV,
        t_C=t_C,
        u_emf_mV=u_emf_mV,
        u_standard=u_standard,
        u_junction=u_junction,
        slope_percent=slope_percent,
        ionic_strength=ionic_strength,
        settings=settings,
    )
    return calibration.plain()
