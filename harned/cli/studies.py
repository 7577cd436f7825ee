"""Commands for a material's studies, and for comparisons."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, AnyDb, Db, Json, Plots, SettingsFile, Sheet, Source
from harned.cli.output import emit, table, warn

if TYPE_CHECKING:
    from harned.calculators.consensus import Consensus
    from harned.calculators.studies import Homogeneity, Stability

app = Typer()
Table = Annotated[Path, Argument(metavar="TABLE", help="CSV or xlsx.")]


@app.command()
def study(
    kind: Annotated[str, Argument(metavar="KIND", help="homogeneity (bottle, value) or stability (months, value).")],
    path: Table,
    shelf_months: Annotated[float | None, Option(help="For stability: how long the value must hold.")] = None,
    plots: Plots = None,
    sheet: Sheet = None,
    db: AnyDb = "",
    as_json: Json = False,
) -> None:
    """A material's homogeneity or stability, as a standard uncertainty."""
    from harned.service.judge import studies

    emit(studies.study(kind, path, shelf_months, sheet, plots), as_json, _show_study)
    if not as_json:
        print(
            f"Wrote its figure to {plots}. " * bool(plots)
            + f'To use it, write {kind} = "{path.name}" under [material].'
        )


def _show_study(found: "Homogeneity | Stability") -> None:
    from harned.calculators.studies import Homogeneity

    if isinstance(found, Homogeneity):
        title = f"Homogeneity of {len(found.bottles)} bottles, whose mean is {found.mean:.7g}"
        rows = {
            "between bottles, s_bb": found.s_bb,
            "repeatability, s_r": found.s_r,
            "what that could hide, u_min": found.u_min,
            "probability of this, if the bottles were alike": found.p,
        }
    else:
        title = (
            f"Stability over {found.shelf_months:g} months: the slope is {'not ' * (not found.significant)}significant"
        )
        rows = {"slope, in a month": found.slope, "its uncertainty": found.u_slope}
    rows["standard uncertainty, u"] = found.u
    table(title, ["", ""], [[what, f"{x:.4g}"] for what, x in rows.items()], left=1)


@app.command()
def compare(
    path: Annotated[Path, Argument(metavar="TABLE", help="With the columns lab, value and u.")],
    reference: Annotated[str, Option(help="dersimonian-laird or weighted-mean.")] = "dersimonian-laird",
    leave_out: Annotated[list[str] | None, Option(metavar="LAB", help="Of the reference. May be repeated.")] = None,
    plots: Plots = None,
    sheet: Sheet = None,
    db: AnyDb = "",
    as_json: Json = False,
) -> None:
    """A comparison's reference value, its consistency, and the degrees of equivalence."""
    from harned.service.judge import studies

    emit(studies.compare(path, reference, leave_out or [], sheet, plots), as_json, _show_comparison)
    if plots and not as_json:
        print(f"Wrote its figure to {plots}")


def _show_comparison(found: "Consensus") -> None:
    from harned.display.rounding import rounded

    print("Reference value {}, with u = {}".format(*rounded(found.reference.value, found.reference.u)), end="")
    print(f" ({found.reference.method}; τ = {found.tau:.3g})")
    mean, u = rounded(found.weighted_mean, found.u_internal)
    print(f"Weighted mean {mean}, with u = {u} (internal) or {found.u_external:.2g} (external)")
    verdict = "consistent" if found.consistent else "NOT consistent"
    print(f"χ² = {found.chi_squared:.4g}, p = {found.p:.2g}, Birge ratio {found.birge:.2f}: {verdict}\n")
    rows = [
        [
            e.lab,
            f"{e.value:.8g}",
            f"{e.u:.3g}",
            *rounded(e.d, e.U),
            "beyond U" * (abs(e.d) > e.U),
            "left out" * (not e.included),
        ]
        for e in found.equivalence
    ]
    table("Degrees of equivalence (k = 2)", ["lab", "value", "u", "d", "U", "", ""], rows, left=1)


@app.command()
def report(
    source: Source,
    out: Annotated[Path, Option(metavar="FILE.pdf", help="The file to write.")],
    temperature: Annotated[list[float] | None, Option("--temperature", "-t", help="In °C. May be repeated.")] = None,
    buffer: Annotated[str | None, Option(help="If it has several.")] = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    db: Db = DEFAULT_DB,
) -> None:
    """A comparison participant's one page: pwH°, slope, E°, HCl molality and budgets."""
    from harned.service.exchange import reports

    warn(reports.report(source, out, db, temperature or [], buffer, settings, sheet))
    print(f"Wrote {out}")
