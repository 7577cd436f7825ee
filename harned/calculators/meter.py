"""Calibration of a pH meter against standards, and the pH of a sample (IUPAC 2002)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from harned.analysis.fit import fit
from harned.analysis.inputs import LinearInputs, value
from harned.analysis.lines import Line
from harned.analysis.results import Quantity
from harned.analysis.survey import decade_V
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import USUAL_A
from harned.chemistry.criteria import LOT_TO_LOT, shortcomings
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel
from harned.errors import InputError
from harned.outputs import Output

MAX_STANDARDS = 5
U_ASSUMED_SLOPE = 0.05 / math.sqrt(3)  # a practical slope may be up to 5 % low
U_M_H_REL = 0.039
USUAL_SLOPE_PERCENT = (95, 102)


@dataclass(frozen=True)
class MeterStandard:
    name: str
    pH: float
    emf_V: float
    u_pH: float
    kind: str = "S"  # PS, SS, or S for a value typed in
    junction_error: float = 0  # what it is known to read off by; it then serves as a check only


class HydrogenIon(Output):
    value: float  # mol/kg
    u_rel_interpretation: float
    u_rel_pH: float


class Sample(Output):
    emf_mV: float
    pH: Quantity
    m_H: HydrogenIon | None = None


class MeterCheck(Sample):
    standard: str
    expected: float


class MeterCalibration(Output):
    t_C: float
    slope_percent: Quantity
    emf_at_pH7_mV: Quantity
    samples: list[Sample]
    checks: list[MeterCheck]
    statement: str
    warnings: list[str]


def meter_standard(catalogue: Catalogue, which: str | float, emf_V: float, t_C: float, u_pH: float) -> MeterStandard:
    if not isinstance(which, str):
        if not 0 <= which <= 14:
            raise InputError(f"a standard's pH must be from 0 to 14, not {which:g}")
        return MeterStandard(f"certified value {which:g}", which, emf_V, u_pH)
    buffer, name = catalogue.require(which), catalogue.canonical(which)
    if (source := buffer.typical_source(t_C)) is None:
        raise InputError(f"{name} has no typical value at {t_C:g} °C; give its certified pH instead")
    # A typical value is not this lot's own.
    u_typical = math.hypot(u_pH, LOT_TO_LOT / math.sqrt(3), source.margin / math.sqrt(3))
    kind = "SS" if shortcomings(buffer, None) else "PS"
    return MeterStandard(f"{name}, typical value", source.at(t_C), emf_V, u_typical, kind, buffer.junction_error)


def calibrate(
    standards: Sequence[MeterStandard],
    samples_V: Sequence[float],
    t_C: float,
    u_emf_V: float,
    u_junction_pH: float,
    assumed_slope_percent: float | None,
    ionic_strength: float | None,
) -> MeterCalibration:
    inputs, k_V = LinearInputs(), decade_V(t_C)
    used = [each for each in standards if not each.junction_error]
    if not 1 <= len(used) <= MAX_STANDARDS:
        raise InputError(f"give 1 to {MAX_STANDARDS} standards; tetroxalate and calcium hydroxide serve as checks only")
    if len(used) > 1 and max(each.pH for each in used) - min(each.pH for each in used) < 0.1:
        raise InputError("the standards have nearly the same pH, so they cannot give a slope")

    def reading_V(name: str, emf_V: float) -> Number:
        junction_V = inputs.error("junction", f"junction {name}", u_junction_pH * k_V)
        return emf_V + inputs.error("emf", f"emf {name}", u_emf_V) + junction_V

    pH = [each.pH + inputs.error("standard", f"standard {each.name}", each.u_pH) for each in used]
    emf_V = [reading_V(str(n), each.emf_V) for n, each in enumerate(used)]
    if len(used) == 1:  # E = E(0) + slope × pH, and a glass electrode's slope is negative
        slope_V = -k_V * ((assumed_slope_percent or 100) / 100 + inputs.error("slope", "slope", U_ASSUMED_SLOPE))
        zero_V = emf_V[0] - slope_V * pH[0]
    else:
        design = [[1, each.pH] for each in used]
        rough_V = value(
            fit(LinearInputs(), "", None, design, {str(n): s.emf_V for n, s in enumerate(used)}).coefficients[1]
        )
        # A standard's own error moves its point along the line; here it is moved onto the emf axis.
        points = {str(n): emf_V[n] - rough_V * (pH[n] - each.pH) for n, each in enumerate(used)}
        zero_V, slope_V = fit(inputs, "standards", None, design, points, Line.EXTRAPOLATION).coefficients
    percent = abs(value(slope_V)) / k_V * 100
    if not 50 <= percent <= 150:
        raise InputError(f"the slope would be {percent:.3g} % of the theoretical one; check the emfs, which are in mV")

    def measured(name: str, emf_V: float) -> Quantity:
        return inputs.quantity((reading_V(name, emf_V) - zero_V) / slope_V)

    samples = [_sample(V, measured(f"sample {n}", V), t_C, ionic_strength) for n, V in enumerate(samples_V)]
    checks = [
        MeterCheck(
            emf_mV=each.emf_V * 1000,
            pH=measured(f"check {each.name}", each.emf_V),
            standard=each.name,
            expected=each.pH + each.junction_error,
        )
        for each in standards
        if each.junction_error
    ]
    return MeterCalibration(
        t_C=t_C,
        slope_percent=inputs.quantity(slope_V * math.copysign(100 / k_V, value(slope_V))),
        emf_at_pH7_mV=inputs.quantity((zero_V + 7 * slope_V) * 1000),
        samples=samples,
        checks=checks,
        statement=_statement(used, t_C),
        warnings=_warnings(used, [sample.pH.value for sample in samples], percent),
    )


def _sample(emf_V: float, pH: Quantity, t_C: float, ionic_strength: float | None) -> Sample:
    if ionic_strength is None:
        return Sample(emf_mV=emf_V * 1000, pH=pH)
    m_H = 10 ** (debye_huckel(ionic_strength, USUAL_A(t_C), BATES_GUGGENHEIM_BA) - pH.value)
    ion = HydrogenIon(value=m_H, u_rel_interpretation=U_M_H_REL, u_rel_pH=math.log(10) * pH.u)
    return Sample(emf_mV=emf_V * 1000, pH=pH, m_H=ion)


def _statement(used: Sequence[MeterStandard], t_C: float) -> str:
    values = [f"pH({s.kind}{n if len(used) > 1 else ''}) = {s.pH:.3f} ({s.name})" for n, s in enumerate(used, 1)]
    count = f"{len(used)} standard{'s' * (len(used) > 1)}"
    return f"Calibrated at {t_C + 273.15:.2f} K ({t_C:g} °C) with {count}: {', '.join(values)}."


def _warnings(used: Sequence[MeterStandard], samples_pH: Sequence[float], percent: float) -> list[str]:
    if len(used) == 1:
        return ["one standard gives only an estimate: the slope is assumed, not measured"]
    low, high = min(each.pH for each in used), max(each.pH for each in used)
    warnings = [f"pH {pH:.2f} is not bracketed by the standards" for pH in samples_pH if not low <= pH <= high]
    if not USUAL_SLOPE_PERCENT[0] <= percent <= USUAL_SLOPE_PERCENT[1]:
        warnings.append(f"a slope of {percent:.1f} % is unusual; check the electrode and the standards")
    return warnings
