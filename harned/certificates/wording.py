"""The certificate's sentences. Each one states only what the record shows."""

from collections import Counter
from collections.abc import Iterable, Iterator

from harned.analysis.observation import grouped
from harned.analysis.results import U_CONVENTION, E0Entry
from harned.analysis.settings import Method
from harned.certificates.certificate import Certificate, CertifiedValue, room_of
from harned.chemistry.catalogue import HCL

HAPPENINGS = {"hold": "hold", "pause": "pause", "fault": "fault", "repeat": "repeated step"}
LIMITS = {
    "stable_K": ("stability of the bath", 1e3, "mK"),
    "stable_V": ("stability of the cells", 1e6, "µV"),
    "window_min": ("stability watched for", 1, "min"),
    "pair_V": ("agreement of electrode pairs", 1e6, "µV"),
    "closure_V": ("closure", 1e6, "µV"),
    "gap_h": ("gaps", 1, "h"),
}


def notice(simulated: bool, draft: bool) -> str:
    marks = ["SIMULATED: not a measurement of any real material"] * simulated + ["DRAFT: not issued"] * draft
    return ". ".join(marks)


def title(values: list[CertifiedValue]) -> str:
    if any(each.pH for each in values):
        primary = all(each.grade in ("", "pH(PS)") for each in values)
        return f"Certificate of a {'primary pH standard' if primary else 'pH standard'}"
    return f"Report of {'a dissociation constant' if any(each.pK for each in values) else 'an acidity function'}"


def statements(document: Certificate, laboratory: str) -> dict[str, str]:
    """Those that do not apply are left out."""
    method = document.method
    found = {
        "uncertainty": _uncertainty(document),
        "origin": _origin(document),
        "method": _method(document, method),
        "constants": _constants(document, method),
        "conditions": _conditions(document),
        "traceability": _traceability(document),
        "limits": _limits(document),
        "course": _course(document),
        "validity": (
            f"The values hold until {document.valid_until}, for the material named here only"
            f"{', stored and handled as stated' * bool(document.material.storage or document.material.handling)}."
            f" This {document.kind} may be reproduced only in full."
        ),
        "laboratory": laboratory,
    }
    return {name: text for name, text in found.items() if text}


def _has_pH(document: Certificate) -> bool:
    return any(entry.pH for entry in document.ph)


def _uncertainty(document: Certificate) -> str:
    text = (
        "U is the expanded uncertainty for 95 % coverage (JCGM 100), given to two digits; the coverage factor k"
        " is from the t distribution at the effective degrees of freedom."
    )
    if _has_pH(document):
        text += (
            " “Measurement alone” takes the convention for the chloride ion's activity as exact. “With the convention”"
            f" adds its standard uncertainty of {U_CONVENTION}, as traceability to the SI requires."
        )
    declared = {"homogeneity": document.uncertainty.homogeneity_pH, "stability": document.uncertainty.stability_pH}
    if lacking := [name for name, u in declared.items() if not u]:
        text += f" Nothing is included for the material's {' or '.join(lacking)}."
    for name, study in document.studies.items():
        text += f" The material's {name} is included, from the study in {study.file}: {study.finding}."
    return text


def _origin(document: Certificate) -> str:
    parts = []
    for (table, recorded), runs in grouped(document.runs, lambda run: (run.table, bool(run.recorded_as))).items():
        if not table:
            continue
        whose = "These values" if len(runs) == len(document.runs) else f"The values of {_listed(r.name for r in runs)}"
        parts.append(f"{whose} are calculated from an imported table, {table.file} (SHA-256 {table.sha256}).")
        if recorded:
            parts.append(
                f"It was exported from {_listed(run.recorded_as for run in runs)}, which this software recorded. Its"
                " checks and instruments are as the table states them; the readings are not in this record."
            )
        else:
            parts.append(
                "The measurements were not recorded by this software: equilibration, stability, electrode agreement"
                f"{'' if document.closure else ', closure'} and the instruments' calibrations could not be checked."
            )
    return " ".join(parts)


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return " and ".join(filter(None, [", ".join(others), last]))


def where_from(entry: E0Entry) -> str:
    """Completes "E° was"."""
    if entry.mode == "published":
        return "taken from the table alone, and not measured for these electrodes"
    how = ", electrode by electrode" if entry.by_electrode else ", as the mean of the set"
    other = f" in {_listed(entry.from_runs)}{how}, with an allowance for ageing" if entry.from_runs else ""
    if entry.mode == "shifted":
        return f"taken from the table, shifted by the difference measured at 25 °C{other}"
    return (
        f"taken from the hydrochloric acid cells{other}"
        if other
        else "measured in the same bath, in cells of hydrochloric acid"
    )


def _potentials(document: Certificate) -> Iterator[str]:
    stories = {}
    for run, entries in grouped(document.e0, lambda entry: entry.run).items():
        ways = grouped(entries, where_from)
        stories[run] = tuple(
            f"{' at ' + ', '.join(f'{e.t_C:g}' for e in same) + ' °C' if len(ways) > 1 else ''} was {way}"
            for way, same in ways.items()
        )
    for story, runs in grouped(stories, lambda run: stories[run]).items():
        whose = f" of {_listed(runs)}" if len(runs) < len(stories) else " of each run" * (len(runs) > 1)
        yield from (f"The standard potential E°{whose}{part}." for part in story)


def _method(document: Certificate, method: Method) -> str:
    parts = [
        "Cells without liquid junction (Harned cells), Pt | H₂ | solution, Cl⁻ | AgCl | Ag, were measured, and each"
        " emf was brought to a hydrogen pressure of 101 325 Pa."
    ]
    parts += _potentials(document)
    if document.ph:
        parts.append(
            "The acidity function pwH = (E − E°)/(RT ln 10/F) + lg m(Cl) was extrapolated to zero added chloride by"
            " least squares, which gives pwH°."
        )
    if any(each.drift_V for each in document.closure):
        parts.append("Each cell's drift was extrapolated back to the start of bubbling.")
    if _has_pH(document) and (size_A := method.convention_ion_size_A):
        parts.append(f"pH = pwH° − A√I/(1 + Ba√I), with the conventional ion size a = {size_A:g} Å.")
    elif _has_pH(document):
        parts.append(
            "pH = pwH° − A√I/(1 + 1.5√I), by the Bates-Guggenheim convention (IUPAC Recommendations 2002, Pure Appl."
            " Chem. 74, 2169)."
        )
    if document.pK:
        parts.append(
            "The apparent constant pK′, corrected for hydrolysis, was extrapolated to zero ionic strength as"
            " pK′ = pK₂ − βI (Bates, Siegel and Acree, J. Res. NBS 31, 205), with an ion size that was"
            f" {'given' if method.ion_size_A else 'fitted to make the line straight'}."
        )
    if any(len(entry.runs) > 1 for entry in document.entries):
        parts.append(
            "The value is the mean of the runs and bottles, weighted by their own uncertainties. What they share is not"
            " reduced by that, and scatter between them is added (DerSimonian and Laird)."
        )
    return " ".join(parts)


def _constants(document: Certificate, method: Method) -> str:
    fundamental, modes = method.fundamental, {entry.mode for entry in document.e0}
    used = {
        f"R = {fundamental.R:.10g} J/(mol K) and F = {fundamental.F:.10g} C/mol ({method.constants})": True,
        method.A.name: _has_pH(document) or document.pK,
        method.B.name: method.convention_ion_size_A or document.pK,
        method.gamma_hcl.name: modes - {"published"},
        "Pitzer's equation, for γ± at other molalities and above the table": modes - {"published"}
        and any(
            seen.buffer == HCL and (seen.m_Cl != method.hcl_molality or not method.gamma_hcl.covers(seen.t_nominal_C))
            for seen in document.observations
        ),
        method.E0_V.name: modes - {"measured", "transferred"},
        "the vapour pressure of water (Wagner and Pruss)": document.conditions.p_Pa,
        "pKw (Harned and Robinson)": document.pK,
        "1 international volt = 1.00033 V": method.volts == "international",
    }
    return f"Constants: {'; '.join(name for name, applies in used.items() if applies)}."


def _conditions(document: Certificate) -> str:
    conditions, parts = document.conditions, []
    if off_K := conditions.furthest_from_nominal_K:
        parts.append(f"The cells were within {off_K:.3f} K of the stated temperatures, to which the values refer.")
    if pressures := conditions.p_Pa:
        parts.append("The gas pressure was {:.2f} to {:.2f} kPa.".format(*(p_Pa / 1000 for p_Pa in pressures)))
    if t_C := room_of(document.runs, "t_C"):
        humidity = room_of(document.runs, "humidity_percent")
        moist = " and {:.0f} to {:.0f} % relative humidity".format(*humidity) if humidity else ""
        parts.append(f"The room was at {t_C[0]:.1f} to {t_C[1]:.1f} °C{moist}.")
    return " ".join(parts)


def _course(document: Certificate) -> str:
    gaps_h = [gap_h for run in document.runs for gap_h in run.gaps_h]
    counts = Counter(each.kind for each in document.history)
    parts = [f"{len(gaps_h)} interruption{'s' * (len(gaps_h) > 1)}, of {sum(gaps_h):.2f} h in all"] * bool(gaps_h)
    parts += [f"{n} {noun}{'s' * (n > 1)}" for kind, noun in HAPPENINGS.items() if (n := counts[kind])]
    return f"The measurements had {_listed(parts)}; the annex lists them." if parts else ""


def _limits(document: Certificate) -> str:
    laxer = [
        f"{LIMITS[key][0]} {used * LIMITS[key][1]:g} {LIMITS[key][2]} (usually {usual * LIMITS[key][1]:g})"
        for key, (used, usual) in document.wider_limits.items()
    ]
    return f"The laboratory's limits were laxer than usual: {'; '.join(laxer)}." if laxer else ""


def _traceability(document: Certificate) -> str:
    if document.simulated:
        return "The instruments and the cells were SIMULATED. The values are traceable to nothing."
    unknown = [run.name for run in document.runs if not run.recorded_as]
    if len(unknown) == len(document.runs):
        return "Traceability rests on the records of whoever measured the table, and is not shown here."
    rest = (
        f" That of {_listed(unknown)} rests on the records of whoever measured it, and is not shown." if unknown else ""
    )
    if any(deviation.code == "calibration" for deviation in document.deviations):
        return f"The chain of calibrations below is incomplete: see the deviations.{rest}"
    return (
        "Voltage, temperature and pressure are traceable through the calibrations below, whose corrections were"
        f" applied and whose uncertainties are in the budget.{rest}"
    )
