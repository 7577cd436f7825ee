"""A laboratory's own γ± of HCl: whether it can be right, and how far it moves E° and pH."""

import json
import math
import zlib
from collections.abc import Iterator, Sequence

from harned.analysis.crosschecks import ENTERED_AGREES, STANDARD_ERRORS, CrossCheck
from harned.analysis.hcl import HOTTEST_C
from harned.analysis.observation import SAME_LEVEL, Observation
from harned.analysis.settings import Method, Settings
from harned.analysis.survey import decade_V
from harned.analysis.values import nearest_25
from harned.analysis.views import E0Entry
from harned.chemistry.constants import GAMMA_HCL
from harned.measurements.hcl.published_gamma import published_gamma
from harned.notices import Notice, command, setting

OWN_TABLE = setting("analysis.gamma_table", "Your own γ± of HCl", under="Analysis")
SIMULATED = "SIMULATED"  # the origin of a γ± from the simulator begins with this


def check_code(method: Method) -> str:
    """Return eight characters that change with any edit of the laboratory's γ±, its molality, its u or its origin."""
    keys = [method.gamma_table, method.gamma_molality, method.gamma_u_table, method.gamma_origin]
    return f"{zlib.crc32(json.dumps(keys).encode()):08x}"


def compare_own_gamma(settings: Settings) -> Iterator[CrossCheck]:
    """Set each row of a laboratory's γ± against the published table, and all of it against its check code.

    Every row counts, used or not: a wrong one bends the curve at the temperatures near it. Values that their check
    code shows to be a series' own are not mistyped, and bind only under `strict`: the table may be the wrong one.
    """
    method = settings.method
    is_as_written = method.gamma_check == check_code(method)
    if method.gamma_check and not is_as_written:
        yield _refusal(
            Notice(
                "own-gamma-edited",
                "the five settings of your own γ± are not as {gamma} wrote them: one is missing, or has been changed",
                action="copy all five again. If you mean to use other values, remove {check_code} and correct {origin}",
                gamma=command("gamma"),
                check_code=setting("analysis.gamma_check", "Check code of your own γ±", under="Analysis"),
                origin=setting("analysis.gamma_origin", "Origin of your own γ±", under="Analysis"),
            )
        )
    if method.gamma_origin.startswith(SIMULATED) and not settings.simulated:
        yield _refusal(
            Notice(
                "own-gamma-simulated",
                "{table} comes from a SIMULATED series, which can be used only in a dry run",
                action="use the γ± of a real series, or remove all five settings of your own γ±",
                table=OWN_TABLE,
            )
        )
    for t_C, own in method.gamma_table or []:
        if not 0 <= t_C <= HOTTEST_C:
            continue
        table = published_gamma(method, m=method.gamma_molality, t_C=t_C)
        limit = STANDARD_ERRORS * math.hypot(table.u, method.u_own_gamma(t_C) or settings.uncertainty.gamma_hcl)
        yield CrossCheck(
            code="entered",
            place="gamma_table",
            difference=own - table.value,
            limit=limit,
            finding=Notice(
                "own-gamma-contradicted",
                "{table} gives {own:.4f} at {t_C:g} °C, where the published γ± for {m:g} mol/kg is {published:.4f}"
                " (limit {limit:.4f}). That would move pH by {shift:+.4f}",
                action="check that value, and the molality that you have given for it",
                own=own,
                t_C=t_C,
                m=method.gamma_molality,
                published=table.value,
                limit=limit,
                shift=-2 * math.log10(own / table.value),
                table=OWN_TABLE,
            ),
            agreement=ENTERED_AGREES,
            strict_only=is_as_written,
        )


def _refusal(finding: Notice) -> CrossCheck:
    """Return a cross-check that has failed, for a contradiction that has no size."""
    return CrossCheck(code="entered", place=finding.code, difference=2, limit=1, finding=finding)


def tell_of_own_gamma(method: Method, entries: Sequence[E0Entry], cells: Sequence[Observation]) -> Iterator[Notice]:
    """Say how far a laboratory's γ± has moved E° and pH, and which of its reference `cells` have another molality."""
    measured = [entry for entry in entries if entry.cells]
    if not (method.gamma_table and measured):
        return

    def lg_ratio(t_C: float) -> float:
        return math.log10(method.gamma_hcl(t_C) / published_gamma(method, m=method.gamma_molality, t_C=t_C).value)

    t_C = nearest_25(measured).t_C
    furthest_C = max((entry.t_C for entry in measured), key=lambda t_C: abs(lg_ratio(t_C)))
    at_most = f". The largest shift is {-2 * lg_ratio(furthest_C):+.4f}, at {furthest_C:g} °C"
    yield Notice(
        "own-gamma-used",
        "{own} is used in place of {published}. At {t_C:g} °C it is {gamma:.5f}, which moves E° by {shift_uV:+.0f} µV,"
        " and each pH or pK by {shift:+.4f}{at_most}",
        own=method.gamma_hcl.name,
        published=GAMMA_HCL[method.gamma_source].name,
        t_C=t_C,
        gamma=method.gamma_hcl(t_C),
        shift_uV=2 * decade_V(t_C) * lg_ratio(t_C) * 1e6,
        shift=-2 * lg_ratio(t_C),
        at_most=at_most if furthest_C != t_C else "",
    )
    yield from warn_of_other_molalities(method, [cell.m_Cl for cell in cells])


def warn_of_other_molalities(method: Method, molalities: Sequence[float]) -> Iterator[Notice]:
    """Warn if reference cells hold HCl of another molality than a laboratory's γ± is for."""
    others = [m for m in molalities if not 1 / SAME_LEVEL < m / method.gamma_molality < SAME_LEVEL]
    if method.gamma_table and others:
        yield Notice(
            "own-gamma-of-another-molality",
            "the laboratory's γ± is for {own:g} mol/kg, and an HCl cell holds {m:.3g}. Pitzer's equation converts γ± to"
            " that molality, which adds an uncertainty",
            own=method.gamma_molality,
            m=others[0],
        )
