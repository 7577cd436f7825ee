"""Commands that calculate, and need no campaign."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DebyeHuckel, IonSize, Json, SettingsFile
from harned.cli.output import print_answer, print_table
from harned.errors import HarnedError, InputError
from harned.notices import Notice

if TYPE_CHECKING:
    from harned.analysis.values import Quantity
    from harned.calculators.meter import MeterCalibration
    from harned.service.calculate.papers import ComparedTable, Reproduction

app = Typer()

Temperature = Annotated[float, Option("--temperature", "-t", help="The temperature, in °C.")]


@app.command()
def predict(
    buffer: Annotated[
        str | None, Argument(metavar="[BUFFER]", help="A buffer of the catalogue. For another buffer, give --pk.")
    ] = None,
    temperature: Temperature = 25,
    acid: Annotated[float | None, Option(help="Molality of the acid form.")] = None,
    base: Annotated[float | None, Option(help="Molality of the base form.")] = None,
    chloride: Annotated[float, Option(help="Molality of all the chloride.")] = 0,
    pk: Annotated[float | None, Option("--pk", help="pK at this temperature.")] = None,
    charge: Annotated[
        int | None, Option(help="The charge of the acid form. By default it is the catalogue's charge, or else -1.")
    ] = None,
    ion_size: IonSize = None,
    debye_huckel: DebyeHuckel = None,
    settings: SettingsFile = None,
    as_json: Json = False,
) -> None:
    """Estimate a buffer's pH from its composition."""
    from harned.service.calculate import calculators

    method = {"ion_size_A": ion_size, "debye_huckel": debye_huckel}
    prediction = calculators.predict_pH(
        buffer,
        t_C=temperature,
        m_acid=acid,
        m_base=base,
        m_Cl=chloride,
        pK=pk,
        charge=charge,
        settings=settings,
        method=method,
    )
    typical = f" (typical value {prediction.typical_pH:.3f})" if prediction.typical_pH else ""
    line = f"pH = {prediction.pH:.3f}{typical} at {temperature:g} °C, I = {prediction.ionic_strength:.4f} mol/kg"
    print_answer(prediction, as_json, lambda _: print(line))


@app.command()
def meter(
    standard: Annotated[
        list[str],
        Option(
            metavar="NAME=mV", help="A buffer's name or a certified pH, and its emf in mV. Give up to five standards."
        ),
    ],
    sample: Annotated[list[float] | None, Option(metavar="mV", help="A sample's emf, in mV. Can be repeated.")] = None,
    temperature: Temperature = 25,
    slope: Annotated[
        float | None, Option(help="The slope that is assumed with one standard, in percent. The default is 100.")
    ] = None,
    u_emf_mv: Annotated[float, Option(help="Standard uncertainty of each emf.")] = 0.1,
    u_standard: Annotated[float, Option(help="Standard uncertainty of each certified pH.")] = 0.002,
    u_junction: Annotated[
        float, Option(help="Standard uncertainty of each solution's liquid junction, in pH.")
    ] = 0.006,
    ionic_strength: Annotated[
        float | None, Option(help="The samples' ionic strength. With it, the molality of H⁺ is given too.")
    ] = None,
    settings: SettingsFile = None,
    as_json: Json = False,
) -> None:
    """Calibrate a pH meter with one to five standards."""
    from harned.service.calculate import calculators

    calibration = calculators.calibrate_meter(
        standards=[_parse_standard(text) for text in standard],
        samples_mV=sample or [],
        t_C=temperature,
        u_emf_mV=u_emf_mv,
        u_standard=u_standard,
        u_junction=u_junction,
        slope_percent=slope,
        ionic_strength=ionic_strength,
        settings=settings,
    )
    print_answer(calibration, as_json, _show_meter_calibration)


def _parse_standard(text: str) -> tuple[str | float, float]:
    """Read NAME=mV, and return the buffer's name, or the certified pH if NAME is a number, and the emf in mV."""
    name, _equals, emf_text = text.rpartition("=")
    emf_mV = _parse_number(emf_text)
    if not name or emf_mV is None:
        raise InputError(
            Notice("bad-option", "--standard {text}: write NAME=mV, as in phosphate=8.0 or 6.865=8.0", text=text)
        )
    certified_pH = _parse_number(name)
    if certified_pH is None:
        return name, emf_mV
    return certified_pH, emf_mV


def _parse_number(text: str) -> float | None:
    """Return the number that the text is, or None if it is no number."""
    try:
        return float(text)
    except ValueError:
        return None


def _show_meter_calibration(calibration: "MeterCalibration") -> None:
    """Print a pH meter's slope and offset, the pH of each sample, and that of each standard used only as a check."""
    print(calibration.statement)
    slope = _format_with_U(calibration.slope_percent)
    offset = _format_with_U(calibration.emf_at_pH7_mV)
    print(f"Slope {slope} %, emf at pH 7 {offset} mV (95 %)")
    for sample in calibration.samples:
        line = f"{sample.emf_mV:g} mV: pH {_format_with_U(sample.pH)}, k = {sample.pH.k:.2f}"
        if sample.m_H:
            line += f", m(H) = {sample.m_H.value:.3g} mol/kg (3.9 % besides the pH's own)"
        print(line)
    for check in calibration.checks:
        print(f"Check with {check.standard}: pH {_format_with_U(check.pH)}; expect about {check.expected:.2f}")


def _format_with_U(quantity: "Quantity") -> str:
    """Return "value ± U", with the value rounded to suit its expanded uncertainty U."""
    from harned.analysis.rounding import rounded

    value, U = rounded(quantity.value, quantity.U)
    return f"{value} ± {U}"


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Recompute the source papers' tables, and print the results beside the published values."""
    from harned.service.calculate import papers

    reproduction = papers.reproduce()
    print_answer(reproduction, as_json, _show_reproduction)
    if not reproduction.agrees:
        raise HarnedError(Notice("not-reproduced", "a value lies outside its tolerance"))


def _show_reproduction(reproduction: "Reproduction") -> None:
    """Print each of the papers' tables beside our values, and then a summary with one row for each table."""
    summary = []
    for table in reproduction.tables:
        _show_compared_table(table)
        largest_difference = f"{table.largest:.{table.decimals}f}"
        summary.append([table.title, len(table.rows), largest_difference, "yes" if table.agrees else "NO"])
    print_table("Summary", ["table", "values", "largest difference", "agrees"], summary, left=1)


def _show_compared_table(table: "ComparedTable") -> None:
    """Print a paper's values beside ours. A row ends with its note or, lacking one, a mark if it does not agree."""
    rows = []
    for row in table.rows:
        remark = row.note
        if not remark and not row.agrees:
            remark = "OUTSIDE"
        ours = f"{row.ours:.{table.decimals}f}"
        difference = f"{row.ours - row.theirs:+.{table.decimals}f}"
        rows.append([row.what, f"{row.theirs:g}", ours, difference, f"{row.tolerance:.3g}", remark])
    print_table(table.title, ["", "theirs", "ours", "difference", "tolerance", ""], rows, left=1)
