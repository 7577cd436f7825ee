"""Copies what a stored comparison of electrodes shows into the record of a run that names it.

The run's certificate then rests on its own record alone, whatever becomes of the comparison.
"""

from dataclasses import replace

from harned.config.campaign import Campaign
from harned.evidence.before_use import comparison_in_force
from harned.evidence.electrodes import compare_electrodes
from harned.evidence.gathering import gather
from harned.evidence.prior_checks import KeptComparison
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.days import zone_on_record
from harned.record.journal import find_record
from procedures.changes import Change
from procedures.events import Amend

FINDINGS_KEY = "before_use.comparison.findings"  # what an amendment calls a change of the copy


def read_comparison(database: Database | None, campaign: Campaign) -> KeptComparison | None:
    """Return what the comparison that a campaign names shows now, or None if it names none."""
    name = campaign.before_use.comparison
    if not name:
        return None
    record = find_record(database, name) if database else None
    if record is None:
        return KeptComparison(campaign=name)
    stored = Stored(record)
    evidence = gather(stored)
    verdicts, warnings = compare_electrodes(evidence)
    first_days = [source.days_in(zone_on_record(stored))[0] for source in evidence.sources if source.days]
    return KeptComparison(
        campaign=name,
        head=stored.head,
        day=max(first_days, default=""),
        simulated=stored.simulated,
        electrodes=verdicts,
        warnings=[warning.on_paper().text for warning in warnings],
    )


def _findings(comparison: KeptComparison | None) -> object:
    """Return what a comparison shows, as it is printed. A note in its record, or a last digit, changes nothing here."""
    if comparison is None:
        return None
    return (comparison.campaign, bool(comparison.head), [verdict.as_row() for verdict in comparison.electrodes])


def with_comparison_copied(run: Stored, event: Amend | None) -> Amend | None:
    """Return an amendment of a run, with a new copy of the comparison if that shows something else than the old copy.

    The comparison is the one that the amended campaign names. So there may be an amendment although `event` is None.
    """
    campaign = Campaign.parse(event.config["campaign"], run.name) if event else run.campaign
    old = comparison_in_force(run)
    new = read_comparison(run.record.database, campaign)
    if new is None or _findings(new) == _findings(old):
        return event
    if event is None:
        event = Amend(changes=[], config=run.config.stored() | {"campaign": run.in_force("campaign")})
    change = Change(FINDINGS_KEY, old.describe() if old else "nothing", new.describe())
    return replace(event, changes=[*event.changes, change], config=event.config | {"comparison": new.plain()})


def find_outdated_comparison(run: Stored) -> list[Notice]:
    """Return a notice if the comparison that a run names no longer shows what was copied into the run's record."""
    now = read_comparison(run.record.database, run.campaign)
    if now is None or _findings(now) == _findings(comparison_in_force(run)):
        return []
    amend = f"`harned amend {run.name} --from {run.in_force('file')} --why TEXT`"
    return [
        Notice(
            "comparison-changed",
            "the comparison of the electrodes has changed since it was copied into {run}, and is now {now}."
            " To record that: {amend}",
            run=run.name,
            now=now.describe(),
            amend=Words(terminal=amend, page="“Amend”", command="amend"),
        )
    ]
