"""Prints results as tables."""

from collections.abc import Sequence
from textwrap import fill

from harned.analysis.monte_carlo import overall_verdict
from harned.analysis.observation import grouped, run_and_bottle
from harned.analysis.results import MonteCarlo, Results
from harned.analysis.values import Value, nearest_25
from harned.analysis.views import E0Entry
from harned.cli.output import print_table
from harned.display.by_run import BY_RUN_NOTE, by_run_table
from harned.measurements import QUANTITIES_FROM_CURVES, quantity_type
from harned.measurements.protocol import Section
from harned.measurements.sweeps import Sweep, sweeps

TITLE_WIDTH = 110
FEWEST_OF_A_SERIES = 3
VERDICTS = {True: "yes", False: "NO", None: "needs more trials"}


def show_results(results: Results, all_budgets: bool = False) -> None:
    """Print E°, each material's tables and budget, and Monte Carlo. Only `all_budgets` gives those away from 25 °C."""
    if results.simulated:
        print("SIMULATED: these values come from the simulator or from made-up data, not from a measurement.\n")
    for run, potentials in grouped(results.e0, lambda entry: entry.run).items():
        _show_potentials(run, potentials)
    for sweep in sweeps(results):
        if sweep.has_several_runs:
            header, rows = by_run_table(sweep.fitted)
            print_table(fill(f"{sweep.material}, by run and bottle. {BY_RUN_NOTE}", TITLE_WIDTH), header, rows, left=1)
        for section in sweep.measurement.sections(results, sweep.material, "terminal"):
            _show_section(section)
        budgeted = sweep.plotted if all_budgets else [nearest_25(sweep.plotted)]
        _show_budgets(f"{sweep.material}: budget of {sweep.quantity.symbol}", budgeted)
        for main in budgeted:
            if by_molality := sweep.by_molality_at(main.t_C):
                symbol = quantity_type(by_molality[0]).symbol
                _show_budgets(f"{sweep.material}: budget of {symbol} at {main.t_C:g} °C, by molality", by_molality)
    if results.monte_carlo:
        _show_monte_carlo(results.monte_carlo)
        for sweep in sweeps(results):
            _explain_curve_not_validated(results.monte_carlo, sweep)
    if not results.main_values:
        sentences = ["There is no value to certify."]
        if any(entry.cells for entry in results.e0):
            sentences.append("`harned combine` lends this E° to other runs.")
        if any(len(entry.cells) > FEWEST_OF_A_SERIES for entry in results.e0):
            sentences.append("To extrapolate a series of dilutions, give its cells the measurement hcl-series.")
        print(" ".join(sentences))


def _show_potentials(run: str, entries: Sequence[E0Entry]) -> None:
    """Print one run's E° at each temperature, with its uncertainty and where it comes from."""
    rows = []
    for entry in entries:
        origin: str = entry.mode
        if entry.from_runs:
            origin += f" from {', '.join(entry.from_runs)}"
        rows.append([f"{entry.t_C:g}", f"{entry.E0_V.value:.6f}", f"{entry.E0_V.u * 1e6:.0f}", origin])
    title = f"Standard potential in {run_and_bottle(run)}" if run else "Standard potential"
    print_table(title, ["t/°C", "E°/V", "u/µV", "mode"], rows)


def _show_section(section: Section) -> None:
    """Print one of a measurement's tables, and its notes below it."""
    print_table(section.title, section.header, section.rows, left=section.text_columns)
    if section.notes:
        for note in section.notes:
            print(f"  {note}")
        print()


def _show_budgets(title: str, values: Sequence[Value]) -> None:
    """Print the values' budgets side by side, in the order of the first one's contributions, above their sums."""
    columns = [{line.source: line.contribution for line in value.budget} for value in values]
    sources = {source for column in columns for source in column}
    largest_first = sorted(sources, key=lambda source: (-columns[0].get(source, 0), source))
    rows = [[source, *(f"{column.get(source, 0):.6f}" for column in columns)] for source in largest_first]
    rows.append(["combined", *(f"{value.value.u:.6f}" for value in values)])
    headings = [f"{value.t_C:g} °C" if value.m is None else f"{value.m:.3g}" for value in values]
    print_table(f"{title} (standard uncertainties)", ["source", *headings], rows, left=1)


def _show_monte_carlo(monte_carlo: MonteCarlo) -> None:
    """Print each result's Monte Carlo interval beside its linear one, and one verdict on the measured values."""
    rows = []
    for entry in monte_carlo.results:
        ends = [f"{end:.7g}" for end in (*entry.interval, *entry.linear_interval)]
        quantity = entry.quantity if entry.m is None else f"{entry.quantity} at {entry.m:g} mol/kg"
        rows.append([entry.buffer, quantity, f"{entry.t_C:g}", f"{entry.u:.3g}", *ends, VERDICTS[entry.validated]])
    header = ["buffer", "of", "t/°C", "u", "95 % from", "to", "linear from", "to", "validated"]
    print_table(f"Monte Carlo, {monte_carlo.trials} trials", header, rows, left=2)
    verdict = overall_verdict(entry for entry in monte_carlo.results if entry.quantity not in QUANTITIES_FROM_CURVES)
    print(f"Monte Carlo validates the linear budget of the measured values, to two digits of u: {VERDICTS[verdict]}")
    if verdict is False:
        print("Where it does not, quote the Monte Carlo interval. Few degrees of freedom are the usual cause.")


def _explain_curve_not_validated(monte_carlo: MonteCarlo, sweep: Sweep) -> None:
    """Say why, if Monte Carlo has not validated the quantities that a material's curve over temperature adds."""
    derived = [
        quantity for quantity in sweep.measurement.QUANTITIES if quantity.basis and quantity.basis.adds_quantities
    ]
    keys = {quantity.key for quantity in derived}
    entries = [entry for entry in monte_carlo.results if entry.buffer == sweep.material and entry.quantity in keys]
    if sweep.curve is None or overall_verdict(entries) is not False:
        return
    constants = len(sweep.curve.coefficients)
    temperatures = len(sweep.main)
    print(
        f"For {derived[0].symbol} to {derived[-1].symbol} of {sweep.material} it does not: their curve has {constants}"
        f" constants and {temperatures} temperatures. Scatter that is judged from {temperatures - constants} degrees of"
        " freedom has longer tails than k allows for. Quote the Monte Carlo interval for them, or measure more"
        " temperatures."
    )
