"""Results as tables."""

from collections.abc import Sequence
from textwrap import fill

from harned.analysis.observation import grouped, run_and_bottle
from harned.analysis.results import MonteCarlo, PhEntry, PkEntry, Quantity, Results, nearest_25
from harned.cli.output import table
from harned.display.phrases import curve_equation
from harned.display.rounding import rounded
from harned.display.sweeps import BY_RUN_NOTE, by_run, sweeps


def _with_U(q: Quantity) -> tuple[str, str]:
    return rounded(q.value, q.U)


def show_results(results: Results, all_budgets: bool = False) -> None:
    if results.simulated:
        print("SIMULATED: these values come from the simulator, not from a measurement.\n")
    for run, potentials in grouped(results.e0, lambda entry: entry.run).items():
        rows = [
            [
                f"{e.t_C:g}",
                f"{e.E0_V.value:.6f}",
                f"{e.E0_V.u * 1e6:.0f}",
                " from ".join(filter(None, [e.mode, ", ".join(e.from_runs)])),
            ]
            for e in potentials
        ]
        table("Standard potential" + f" in {run_and_bottle(run)}" * bool(run), ["t/°C", "E°/V", "u/µV", "mode"], rows)
    for sweep in sweeps(results):
        if any(len(entry.runs) > 1 for entry in sweep.entries):
            table(fill(f"{sweep.buffer}, by run and bottle. {BY_RUN_NOTE}", 110), *by_run(sweep.entries), left=1)
    for buffer, entries in grouped(results.ph, lambda entry: entry.buffer).items():
        _show_standard(buffer, entries, results.method.convention)
        show_budgets(f"{buffer}: budget", entries if all_budgets else [nearest_25(entries)])
    for fit in results.smoothed:
        rows = [[f"{e.t_C:g}", f"{e.pH.value:.4f}", f"{e.pH.U:.4f}", *_with_U(e.dpH_dT)] for e in fit.values]
        table(f"{fit.buffer}, smoothed: {curve_equation('pH', fit)}", ["t/°C", "pH", "U", "dpH/dT", "U"], rows)
    for buffer, series in grouped(results.pK, lambda entry: entry.buffer).items():
        _show_dissociation(buffer, series)
        show_budgets(f"{buffer}: budget of pK₂", series if all_budgets else [nearest_25(series)])
    for curve in results.pK_curves:
        rows = [
            [f"{e.t_C:g}", *(x for q in e.quantities.values() for x in _with_U(q))]
            for e in results.thermo
            if e.buffer == curve.buffer
        ]
        header = ["t/°C", "ΔG", "U", "ΔH", "U", "ΔS", "U", "ΔCp", "U"]
        table(f"{curve.buffer}, in J/mol and J/(mol K): {curve_equation('pK₂', curve)}", header, rows)
    if results.monte_carlo:
        _show_monte_carlo(results.monte_carlo, results)
    if not results.ph and not results.pK:
        print(
            "There is no pH or pK₂ value."
            + " `harned combine` lends this E° to other runs." * any(e.cells for e in results.e0)
        )


def _show_standard(buffer: str, entries: list[PhEntry], convention: str) -> None:
    rows = []
    for entry in entries:
        q, pH, typical = entry.pH or entry.pwH0, entry.pH, entry.typical
        rows.append([
            f"{entry.t_C:g}{'*' * entry.outside_convention}",
            f"{entry.pwH0.value:.4f}",
            entry.ionic_strength and f"{entry.ionic_strength:.4f}",
            pH and f"{pH.value:.4f}",
            f"{q.u:.4f}",
            f"{q.k:.2f}",
            f"{q.U:.4f}",
            entry.pH_SI and f"{entry.pH_SI.U:.4f}",
            typical and f"{typical.difference:+.4f}",
            entry.grade,
        ])  # fmt: skip
    title = f"{buffer} ({convention}). u and U: the measurement alone; U(SI): with the convention's uncertainty"
    table(title, ["t/°C", "pwH°", "I", "pH", "u", "k", "U", "U(SI)", "vs typical", "class"], rows)
    if (entry := nearest_25(entries)).pH:
        others = ", ".join(f"{name} {pH:.4f}" for name, pH in entry.conventions.items())
        print(f"  At {entry.t_C:g} °C: {others}; spread {entry.convention_spread:.4f}.")
        print(f"  {entry.grade}, because {entry.class_reason}.\n")


def show_budgets(title: str, entries: Sequence[PhEntry | PkEntry]) -> None:
    columns = [{line.source: line.contribution for line in entry.budget} for entry in entries]
    sources = sorted({source for column in columns for source in column}, key=lambda s: (-columns[0].get(s, 0), s))
    rows = [[source, *(f"{column.get(source, 0):.6f}" for column in columns)] for source in sources]
    rows.append(["combined", *(f"{sum(u**2 for u in column.values()) ** 0.5:.6f}" for column in columns)])
    table(f"{title} (standard uncertainties)", ["source", *(f"{e.t_C:g} °C" for e in entries)], rows, left=1)


def _show_dissociation(buffer: str, entries: list[PkEntry]) -> None:
    rows = [
        [
            f"{e.t_C:g}",
            f"{e.pK.value:.4f}",
            f"{e.pK.u:.4f}",
            f"{e.pK.k:.2f}",
            f"{e.pK.U:.4f}",
            f"{e.beta:.4f}",
        ]
        for e in entries
    ]
    size = f"ion size {entries[0].ion_size_A:.2f} Å, u = {entries[0].u_ion_size_A:.2f} Å"
    table(f"{buffer} ({size})", ["t/°C", "pK₂", "u", "k", "U", "beta"], rows)
    pH = [{c.cell: f"{c.pH.value:.4f}" for series in e.series for c in series.cells} for e in entries]
    rows = [
        [cell, *(column.get(cell, "") for column in pH)] for cell in dict.fromkeys(c for column in pH for c in column)
    ]
    table(f"{buffer}: each solution's pH", ["cell", *(f"{e.t_C:g} °C" for e in entries)], rows, left=1)


def _show_monte_carlo(found: MonteCarlo, results: Results) -> None:
    words = {True: "yes", False: "NO", None: "needs more trials"}
    rows = [
        [e.buffer, e.quantity, f"{e.t_C:g}", f"{e.u:.3g}"]
        + [f"{end:.7g}" for end in (*e.interval, *e.linear_interval)]
        + [words[e.validated]]
        for e in found.results
    ]
    header = ["buffer", "of", "t/°C", "u", "95 % from", "to", "linear from", "to", "validated"]
    table(f"Monte Carlo, {found.trials} trials", header, rows, left=2)
    measured = {e.validated for e in found.results if e.quantity in ("pH", "pwH0", "pK")}
    verdict = False if False in measured else True if measured == {True} else None
    print(f"Monte Carlo validates the linear budget of the measured values, to two digits of u: {words[verdict]}")
    if verdict is False:
        print("Where it does not, quote the Monte Carlo interval. Few degrees of freedom are the usual cause.")
    for curve in results.pK_curves:
        if any(e.validated is False and e.buffer == curve.buffer and e.quantity[0] == "d" for e in found.results):
            count = sum(entry.buffer == curve.buffer for entry in results.pK)
            print(
                f"For ΔG to ΔCp of {curve.buffer} it does not: their curve has 3 constants and {count} temperatures."
                f" Scatter that is judged from {count - 3} degrees of freedom has longer tails than k allows for."
                " Quote the Monte Carlo interval for them, or measure more temperatures."
            )
