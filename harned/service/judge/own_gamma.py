"""Turns a stored HCl series into the settings with which other campaigns use its γ±."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from harned.analysis.inputs import coverage_factor
from harned.analysis.observation import SAME_LEVEL
from harned.analysis.phrases import listed, temperatures
from harned.analysis.results import Results
from harned.analysis.settings import PUBLISHED_HCL_MOLALITY, Method
from harned.analysis.values import Value
from harned.certificates.register import entry_of, notice_of_state
from harned.certificates.stored import issue_in
from harned.errors import HarnedError, InputError
from harned.evidence.earlier_runs import with_earlier_e0
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.files import write_whole
from harned.measurements.hcl.own_gamma import SIMULATED, check_code
from harned.measurements.hcl_series.quantities import GAMMA
from harned.notices import Notice, command
from harned.outputs import OutputWithWarnings
from harned.record.campaign import Stored
from harned.service.campaigns import Location, opened
from harned.tables.sheets import is_table

DECIMALS = 5
HEAD = """\
# This laboratory's own activity coefficient of HCl. Copy all of it to the end of a campaign file, or give this file
# as --settings. If the campaign file has [analysis] already, put the five keys there. Do not edit them.
[analysis]
"""


class OwnGamma(OutputWithWarnings):
    """The keys of [analysis] with which a campaign uses a series' γ±, and the same as the text of a settings file."""

    analysis: dict[str, object]
    toml: str
    warnings: list[Notice]


def own_gamma(name: str, db: Location, molality: float = PUBLISHED_HCL_MOLALITY, out: Path | None = None) -> OwnGamma:
    """Return the settings for the γ± of a stored series near a molality, and write them to a new file `out`.

    Each u is the series' U over 1.96, so that few degrees of freedom still count in the campaigns that use it.
    """
    if is_table(name) and Path(name).is_file():
        raise InputError(
            Notice(
                "series-not-stored",
                "a certificate must name the record from which its γ± comes, so store the table first",
                action="use {store}",
                where=Path(name),
                store=command("import"),
            )
        )
    if out and out.exists():
        raise InputError(Notice("file-exists", "it exists already", action="choose another name", where=out))
    with opened(db, name) as record:
        stored = Stored(record)
        results = results_of(with_earlier_e0(stored, gather(stored)))
        values = _values_near(molality, results, stored.name)
        origin = _origin_of(stored, results)
    keys = {
        "gamma_origin": f"{SIMULATED} {origin}" if results.simulated else origin,
        "gamma_molality": values[0].m,
        "gamma_table": [[value.t_C, round(value.value.value, DECIMALS)] for value in values],
        "gamma_u_table": [[value.t_C, _rounded_up(value.value.U / coverage_factor(None))] for value in values],
    }
    keys["gamma_check"] = check_code(Method.parse(keys, stored.name))
    toml = HEAD + "".join(f"{key} = {json.dumps(content, ensure_ascii=False)}\n" for key, content in keys.items())
    if out:
        write_whole(out, toml.encode())
    return OwnGamma(analysis=keys, toml=toml, warnings=[_what_it_covers(values), _beside_the_table(values)])


def _rounded_up(u: float) -> float:
    """Round an uncertainty up to one more decimal than γ± gets."""
    scale = 10 ** (DECIMALS + 1)
    return float(math.ceil(u * scale) / scale)


def _values_near(molality: float, results: Results, name: str) -> list[Value]:
    """Return γ± at each temperature, for the series' molality that is nearest to this one. Refuse if none is near."""
    gammas = [value for value in results.values if value.quantity == GAMMA.key]
    molalities = sorted({value.m for value in gammas if value.m})
    if not molalities:
        raise InputError(
            Notice(
                "no-gamma",
                "{name} has no γ±",
                action='only cells with measurement = "hcl-series" give one. If it has such cells, {analyze} says what'
                " is wrong",
                name=name,
                analyze=command("analyze"),
            )
        )
    nearest = min(molalities, key=lambda m: abs(m - molality))
    if not nearest / SAME_LEVEL < molality < nearest * SAME_LEVEL:
        raise InputError(
            Notice(
                "no-gamma-at-molality",
                "{name} has no γ± near {molality:g} mol/kg",
                action="choose among {molalities}",
                name=name,
                molality=molality,
                molalities=listed(f"{m:g}" for m in molalities),
            )
        )
    return [value for value in gammas if value.m == nearest]


def _origin_of(stored: Stored, results: Results) -> str:
    """Name a series, and its report if that still states these values.

    Refuse one whose report is no longer current, or that has failed a gate which no approver has accepted.
    """
    origin = f"HCl series {stored.name}, record {stored.head[:16]}, without a report"
    accepted: Sequence[str] = ()
    if stored.certificates:
        latest = stored.certificates[-1]
        if lapse := notice_of_state(stored, latest):
            raise HarnedError(Notice("series-lapsed", "its γ± cannot be used: {lapse}", where=stored.name, lapse=lapse))
        if not entry_of(stored, latest).outdated:
            origin = f"HCl series {stored.name}, report {latest.identifier}"
            accepted = list(issue_in(latest).accepted)
    if failed := [check for check in results.checks if not check.passed and check.code not in accepted]:
        refusal = Notice(
            "series-failed",
            "its γ± cannot be used, because it has failed: {codes}",
            action="correct the cause, or let an approver accept the failure in a report",
            where=stored.name,
            codes=[check.code for check in failed],
        )
        raise HarnedError(refusal, *(check.detail for check in failed))
    return origin


def _what_it_covers(values: Sequence[Value]) -> Notice:
    """Say at which temperatures the table holds."""
    return Notice(
        "own-gamma-covers",
        "it was measured at {measured}. Outside that range, HCl cells will give no E°",
        measured=temperatures(value.t_C for value in values),
    )


def _beside_the_table(values: Sequence[Value]) -> Notice:
    """Say how far this γ± lies from the published one at most, and what that does to a pH."""
    furthest = max(values, key=lambda value: abs(value.value.value - (value.typical or 0)))
    assert furthest.typical
    return Notice(
        "own-gamma-differs",
        "it lies up to {difference:+.4f} from the published table, at {t_C:g} °C. That will move a pH by {shift:+.4f}",
        difference=furthest.value.value - furthest.typical,
        t_C=furthest.t_C,
        shift=-2 * math.log10(furthest.value.value / furthest.typical),
    )
