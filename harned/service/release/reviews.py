"""Shows a second person what to check, and records their review."""

from collections.abc import Callable
from pathlib import Path

from harned.analysis.observation import grouped
from harned.analysis.results import Results
from harned.certificates import gates, reviewing
from harned.config.choices import Choices
from harned.config.differences import described, of_config
from harned.display.phrases import CHECK_TITLES, NAMES
from harned.display.rounding import rounded
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.source import said_of
from harned.evidence.unapplied import edited_since, unapplied
from harned.outputs import Output
from harned.record.events import Reviewed, signed
from harned.record.schema import events
from harned.service.campaigns import Location, opened


class Review(Output):
    name: str
    who: str
    recorded: bool
    checklist: dict[str, list[str]]  # by what to do with them


def review(
    db: Location,
    name: str,
    who: str | None,
    why: str,
    settings: str | Path | None = None,
    agrees: Callable[[Review], bool] = lambda _: True,
) -> Review:
    """`agrees` is shown the checklist. Nothing is recorded if it says no, or if the record changes meanwhile."""
    choices = Choices(settings)
    with opened(db, name) as record:
        stored = gates.whole(record)
        results = results_of(evidence := gather(stored).under(choices))
        if reasons := gates.unfit(stored, results) + unapplied(stored, evidence, choices):
            raise HarnedError(f"{name} cannot be reviewed: {'; '.join(reasons)}")
        members = {member.name: member.as_of for member in stored.members}
        event = signed(Reviewed(why=why, sha256=reviewing.digest_of(stored, evidence.config), members=members), who)
        reviewing.refuse_own_work(event.who, name, evidence)
        checklist = _checklist(evidence, results.warned([*edited_since(stored, choices), *choices.warnings]))
        if not agrees(shown := Review(name=name, who=event.who, recorded=False, checklist=checklist)):
            return shown
        if not why.strip():
            raise InputError("say what you have checked, with --why TEXT: it is part of the record")
        with record.database.transaction():
            if any(each.record.head(events)[0] != each.as_of for each in (stored, *stored.members)):
                raise HarnedError(f"{name} has changed while you were looking; nothing was recorded, so look again")
            record.add_event(signed(event, event.who))
    return shown.model_copy(update={"recorded": True})


def _checklist(evidence: Evidence, results: Results) -> dict[str, list[str]]:
    sources, told = evidence.sources, {*evidence.exclusions, *(check.detail for check in results.checks)}
    config = of_config(evidence.config)
    found = {
        "The values": [
            "{} at {:g} °C: {} = {} ± {}".format(
                e.buffer, e.t_C, NAMES[e.main[0]], *rounded(e.main[1].value, e.main[1].U)
            )
            + f", {getattr(e, 'grade', '')}".rstrip(", ")
            for e in results.entries
        ],
        "Set the cells beside the weighings and the notebook": [
            f"{s.label}: {s.buffer}, m(Cl) {s.m_Cl:.7g}"
            + "".join(f", {key} {x}" for key in ("m_acid", "m_base", "bottle", "depth_mm") if (x := getattr(s, key)))
            + f", electrodes {', '.join(s.electrodes)}" * bool(s.electrodes)
            for s, *_ in grouped(evidence.observations, lambda seen: seen.label).values()
        ],
        "Set the calibrations beside their certificates": said_of(
            sources,
            lambda source: [
                f"{each.role} {each.identity}: "
                + (f"{c.certificate}, until {c.expires}, {c.summary}" if (c := each.calibration) else "no record")
                for each in source.instruments
            ],
        ),
        "The gates": [
            f"{'passed' if c.passed else 'FAILED'}  {CHECK_TITLES.get(c.code, c.code)}: {c.detail}"
            for c in results.checks
        ],
        "Judge the reasons for what was left out or amended": evidence.exclusions
        + said_of(sources, lambda s: [f"{described(c)} ({a.who}: {a.why})" for a in s.amendments for c in a.changes]),
        "What happened": said_of(sources, lambda s: [f"{h.utc[:16]} {h.kind}, {h.who}: {h.why}" for h in s.history]),
        "Warnings": [text for text in results.warnings if text not in told],
        "The method, the uncertainties and the wording": [
            ", ".join(f"{key.partition('.')[2] or key} = {x}" for key, x in same)
            for same in grouped(config.items(), lambda item: item[0].partition(".")[0]).values()
        ],
    }
    return {what: items for what, items in found.items() if items}
