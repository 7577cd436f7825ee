"""Calibrates a pH meter against standards, and gives the pH of samples (IUPAC 2002)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from harned.analysis.fit import fit
from harned.analysis.inputs import LinearInputs, value
from harned.analysis.survey import decade_V
from harned.analysis.values import Quantity
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import ICE_POINT_K, LN10, USUAL_A
from harned.chemistry.criteria import LOT_TO_LOT, shortcomings
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel
from harned.errors import InputError
from harned.notices import Notice
from harned.outputs import Output, OutputWithWarnings

MAX_STANDARDS = 5
LEAST_SPAN_PH = 0.1  # of the standards, for a slope
U_ASSUMED_SLOPE = 0.05 / math.sqrt(3)  # a practical slope may be up to 5 % low
U_M_H_REL = 0.039  # the relative uncertainty of interpreting a pH as a molality of H⁺
USUAL_SLOPE_PERCENT = (95, 102)  # outside this range there is a warning
POSSIBLE_SLOPE_PERCENT = (50, 150)  # and outside this one, a refusal


@dataclass(frozen=True)
class MeterStandard:
    """Holds a standard's pH, and the emf that the meter read in it."""

    name: str
    pH: float
    emf_V: float
    u_pH: float
    kind: str = "S"  # PS, SS, or S for a value typed in
    junction_error: float = 0  # what it is known to read off by; it then serves as a check only


class HydrogenIon(Output):
    """Gives the molality of H⁺, with its relative uncertainties from interpreting the pH and from measuring it."""

    value: float  # mol/kg
    u_rel_interpretation: float
    u_rel_pH: float


class Sample(Output):
    """Gives the pH of one sample. `m_H` is there if an ionic strength was given."""

    emf_mV: float
    pH: Quantity
    m_H: HydrogenIon | None = None


class MeterCheck(Sample):
    """Gives the pH that is measured in a standard which serves only as a check, and the pH that it should read."""

    standard: str
    expected: float


class MeterCalibration(OutputWithWarnings):
    """Gives a meter's calibration, and the pH of the samples. The slope is in per cent of the theoretical one."""

    t_C: float
    slope_percent: Quantity
    emf_at_pH7_mV: Quantity
    samples: list[Sample]
    checks: list[MeterCheck]
    statement: str
    warnings: list[Notice]


def meter_standard(catalogue: Catalogue, which: str | float, emf_V: float, t_C: float, u_pH: float) -> MeterStandard:
    """Make a standard from `which`: its certified pH, or the name of a buffer whose typical value then stands in.

    A typical value is not this lot's own. So `u_pH` gains the difference between lots, and the margin of the value's
    source, each as a rectangular distribution.
    """
    if not isinstance(which, str):
        if not 0 <= which <= 14:
            raise InputError(Notice("out-of-range", "a standard's pH must be from 0 to 14, not {pH:g}", pH=which))
        return MeterStandard(name=f"certified value {which:g}", pH=which, emf_V=emf_V, u_pH=u_pH)
    buffer = catalogue.require(which)
    name = catalogue.canonical(which)
    typical = buffer.typical_source(t_C)
    if typical is None:
        raise InputError(
            Notice(
                "no-typical-value",
                "{buffer} has no typical value at {t_C:g} °C",
                action="give its certified pH instead",
                buffer=name,
                t_C=t_C,
            )
        )
    return MeterStandard(
        name=f"{name}, typical value",
        pH=typical.at(t_C),
        emf_V=emf_V,
        u_pH=math.hypot(u_pH, LOT_TO_LOT / math.sqrt(3), typical.margin / math.sqrt(3)),
        kind="SS" if shortcomings(buffer, ionic_strength=None) else "PS",
        junction_error=buffer.junction_error,
    )


@dataclass(frozen=True)
class _Response:
    """Holds a glass electrode's uncertain line, E = E(0) + slope × pH. Its slope is negative."""

    zero_V: Number
    slope_V: Number


@dataclass(frozen=True)
class _Meter:
    """Gives a meter's readings as uncertain numbers."""

    inputs: LinearInputs
    k_V: float  # the theoretical slope, RT ln 10 / F
    u_emf_V: float
    u_junction_pH: float

    def reading_V(self, solution: str, emf_V: float) -> Number:
        """Return an emf with the errors that are the named solution's own: of reading it, and of its junction."""
        junction_V = self.inputs.error("junction", f"junction {solution}", self.u_junction_pH * self.k_V)
        return emf_V + self.inputs.error("emf", f"emf {solution}", self.u_emf_V) + junction_V

    def pH(self, response: _Response, solution: str, emf_V: float) -> Quantity:
        """Return the pH of the named solution from its emf: pH = (E − E(0)) / slope."""
        return self.inputs.quantity((self.reading_V(solution, emf_V) - response.zero_V) / response.slope_V)


def calibrate(
    standards: Sequence[MeterStandard],
    samples_V: Sequence[float],
    t_C: float,
    u_emf_V: float,
    u_junction_pH: float,
    assumed_slope_percent: float | None,
    ionic_strength: float | None,
) -> MeterCalibration:
    """Calibrate a meter on the standards, and return its slope and the pH of each sample, with their uncertainties.

    A standard with a known junction error is not used for the line, but is measured as a check. `assumed_slope_percent`
    serves if there is only one standard. With an `ionic_strength`, each sample also gets its molality of H⁺.
    """
    calibrants = [standard for standard in standards if not standard.junction_error]
    _refuse_unfit_standards(calibrants)
    meter = _Meter(LinearInputs(), k_V=decade_V(t_C), u_emf_V=u_emf_V, u_junction_pH=u_junction_pH)
    response = _fit_response(meter, calibrants, assumed_slope_percent)
    slope_V = response.slope_V
    slope_percent = abs(value(slope_V)) / meter.k_V * 100
    _refuse_impossible_slope(slope_percent)
    samples = []
    for index, emf_V in enumerate(samples_V):
        pH = meter.pH(response, f"sample {index}", emf_V)
        samples.append(_sample(emf_V=emf_V, pH=pH, t_C=t_C, ionic_strength=ionic_strength))
    checks = [
        MeterCheck(
            emf_mV=standard.emf_V * 1000,
            pH=meter.pH(response, f"check {standard.name}", standard.emf_V),
            standard=standard.name,
            expected=standard.pH + standard.junction_error,
        )
        for standard in standards
        if standard.junction_error
    ]
    to_positive_percent = math.copysign(100 / meter.k_V, value(slope_V))
    return MeterCalibration(
        t_C=t_C,
        slope_percent=meter.inputs.quantity(slope_V * to_positive_percent),
        emf_at_pH7_mV=meter.inputs.quantity((response.zero_V + 7 * slope_V) * 1000),
        samples=samples,
        checks=checks,
        statement=_statement(calibrants, t_C),
        warnings=_calibration_warnings(calibrants, samples, slope_percent),
    )


def _refuse_unfit_standards(standards: Sequence[MeterStandard]) -> None:
    """Refuse too few or too many standards for a calibration, and several that have nearly the same pH."""
    if not 1 <= len(standards) <= MAX_STANDARDS:
        raise InputError(
            Notice(
                "wrong-number-of-standards",
                "give 1 to {most} standards; tetroxalate and calcium hydroxide serve as checks only",
                most=MAX_STANDARDS,
            )
        )
    pH = [standard.pH for standard in standards]
    if len(pH) > 1 and max(pH) - min(pH) < LEAST_SPAN_PH:
        raise InputError(
            Notice("standards-too-close", "the standards have nearly the same pH, so they cannot give a slope")
        )


def _refuse_impossible_slope(slope_percent: float) -> None:
    """Refuse a slope that is so far from the theoretical one that the emfs must be wrong."""
    lowest, highest = POSSIBLE_SLOPE_PERCENT
    if not lowest <= slope_percent <= highest:
        raise InputError(
            Notice(
                "impossible-slope",
                "the slope would be {slope_percent:.3g} % of the theoretical one",
                action="check the emfs, which are in mV",
                slope_percent=slope_percent,
            )
        )


def _fit_response(meter: _Meter, standards: Sequence[MeterStandard], assumed_slope_percent: float | None) -> _Response:
    """Return the line E = E(0) + slope × pH through the standards, by least squares.

    Through a single standard, the line has the assumed slope, or else the theoretical one.
    """
    inputs = meter.inputs
    pH = [standard.pH + inputs.error("standard", f"standard {standard.name}", standard.u_pH) for standard in standards]
    emfs_V = [meter.reading_V(str(index), standard.emf_V) for index, standard in enumerate(standards)]
    if len(standards) == 1:
        assumed_share = (assumed_slope_percent or 100) / 100
        slope_V = -meter.k_V * (assumed_share + inputs.error("slope", "slope", U_ASSUMED_SLOPE))
        return _Response(zero_V=emfs_V[0] - slope_V * pH[0], slope_V=slope_V)
    design = [[1, standard.pH] for standard in standards]
    plain_points = {str(index): standard.emf_V for index, standard in enumerate(standards)}
    plain_line = fit(LinearInputs(), "", t_C=None, design=design, points=plain_points)
    plain_slope_V = value(plain_line.coefficients[1])
    # An error of a standard's pH moves its point along the line. The fit takes errors of emf only, so it becomes one.
    points = {}
    for index, standard in enumerate(standards):
        points[str(index)] = emfs_V[index] - plain_slope_V * (pH[index] - standard.pH)
    zero_V, slope_V = fit(inputs, "standards", t_C=None, design=design, points=points).coefficients
    return _Response(zero_V=zero_V, slope_V=slope_V)


def _sample(*, emf_V: float, pH: Quantity, t_C: float, ionic_strength: float | None) -> Sample:
    """Return a sample's result. With an ionic strength, add m(H⁺) = 10^(−pH) / γ, with the Bates-Guggenheim γ."""
    if ionic_strength is None:
        return Sample(emf_mV=emf_V * 1000, pH=pH)
    m_H = 10 ** (debye_huckel(I=ionic_strength, A=USUAL_A(t_C), Ba=BATES_GUGGENHEIM_BA) - pH.value)
    ion = HydrogenIon(value=m_H, u_rel_interpretation=U_M_H_REL, u_rel_pH=LN10 * pH.u)
    return Sample(emf_mV=emf_V * 1000, pH=pH, m_H=ion)


def _statement(standards: Sequence[MeterStandard], t_C: float) -> str:
    """Return the sentence that says at what temperature, and with which standards, the meter was calibrated."""
    are_several = len(standards) > 1
    values = []
    for number, standard in enumerate(standards, start=1):
        symbol = f"{standard.kind}{number}" if are_several else standard.kind
        values.append(f"pH({symbol}) = {standard.pH:.3f} ({standard.name})")
    count = f"{len(standards)} standards" if are_several else "1 standard"
    return f"Calibrated at {t_C + ICE_POINT_K:.2f} K ({t_C:g} °C) with {count}: {', '.join(values)}."


def _calibration_warnings(
    standards: Sequence[MeterStandard], samples: Sequence[Sample], slope_percent: float
) -> list[Notice]:
    """Warn of a single standard; or else of each sample outside the standards' range, and of an unusual slope."""
    if len(standards) == 1:
        return [Notice("slope-assumed", "one standard gives only an estimate: the slope is assumed, not measured")]
    standards_pH = [standard.pH for standard in standards]
    warnings = [
        Notice(
            "sample-not-bracketed",
            "pH {pH:.2f} is not bracketed by the standards",
            pH=sample.pH.value,
        )
        for sample in samples
        if not min(standards_pH) <= sample.pH.value <= max(standards_pH)
    ]
    lowest, highest = USUAL_SLOPE_PERCENT
    if not lowest <= slope_percent <= highest:
        warnings.append(
            Notice(
                "unusual-slope",
                "a slope of {slope_percent:.1f} % is unusual",
                action="check the electrode and the standards",
                slope_percent=slope_percent,
            )
        )
    return warnings
