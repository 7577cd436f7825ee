"""The list of campaigns: each one's material, lot, value and true state, and what waits for a user."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from drivers.clock import SystemClock
from harned.analysis.observation import Observation
from harned.analysis.results import Results
from harned.analysis.rounding import rounded
from harned.analysis.values import nearest_25
from harned.certificates.certificate import Certificate
from harned.certificates.reviewing import is_reviewed_as_it_stands
from harned.certificates.stored import stored_files
from harned.errors import HarnedError
from harned.evidence.deeds import deeds_in, is_deed_of
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.source import Deed
from harned.measurements import SYMBOLS
from harned.names import comparable_name, natural_order
from harned.notices import Words
from harned.record.campaign import Stored
from harned.record.days import zone_since_issue
from harned.record.journal import Record
from harned.service.begin.users import APPROVER, User
from harned.service.campaigns import Location, viewing_all
from harned.service.remembering import Remembered
from harned.service.run.headlines import Standing, standing_of
from harned.zones import laboratory_day

ROWS_ON_A_PAGE = 50
ANALYSING_S = 0.5  # that one request may spend on values; the page asks again for the rest

AWAITS_REVIEW = "Awaits its review"
AWAITS_ISSUE = "Reviewed, not yet issued"
CHANGED = "Certified, but changed since"
WITHOUT_BASIS = "Certified, but its primary has lapsed"


class _Facts(NamedTuple):
    """What the list shows of a campaign, as far as its own record and those of its members settle it."""

    standing: Standing
    materials: list[str]
    lot: str
    wants_review: bool
    is_reviewed: bool
    deeds: list[Deed]
    has_changed: bool  # since its latest certificate
    valid_until: str
    time_zone: str
    primaries: list[str]  # the certificates of this register that its latest certificate rests on


@dataclass(frozen=True, kw_only=True)
class Row:
    """One campaign in the list. One whose record cannot be read has no `standing`."""

    id: int
    name: str
    state: str
    tone: str
    reason: str | Words = ""
    material: str = ""
    lot: str = ""
    begun_utc: str = ""
    value: str | None = ""  # None while it has not been worked out
    standing: Standing | None = None
    deeds: Sequence[Deed] = ()


class Listing(NamedTuple):
    """One page of the list, and the campaigns that wait for the user."""

    rows: list[Row]
    page: int
    pages: int
    found: int
    waiting: list[Row]


ORDERS: dict[str, Callable[[Row], object]] = {
    "name": lambda row: natural_order(row.name),
    "state": lambda row: row.state,
    "material": lambda row: natural_order(row.material),
    "lot": lambda row: natural_order(row.lot),
    "begun": lambda row: row.id,
}


def _materials_of(stored: Stored) -> Iterator[str]:
    """Yield the buffer of each cell that is not a reference for E°."""
    if stored.member_names:
        for member in stored.members:
            yield from _materials_of(member)
        return
    cells = stored.campaign.cells if stored.state.steps else map(Observation.from_row, stored.table.rows)
    yield from (cell.buffer for cell in cells if not cell.filling.is_reference)


def _facts_of(stored: Stored) -> _Facts:
    """Read what the list needs from a campaign's record. Nothing is analysed."""
    campaigns = (stored, *stored.members)
    latest = stored.certificates[-1] if stored.certificates else None
    lots = (campaign.in_force("material").get("lot", "") for campaign in campaigns)
    return _Facts(
        standing=standing_of(stored),
        materials=list(dict.fromkeys(_materials_of(stored))),
        lot=next(filter(None, lots), ""),
        wants_review=any(campaign.in_force("laboratory").get("review") for campaign in campaigns),
        is_reviewed=is_reviewed_as_it_stands(stored),
        deeds=list(dict.fromkeys(deed for campaign in campaigns for deed in deeds_in(campaign.events_that_count))),
        has_changed=bool(latest and stored.changes_since(latest)),
        valid_until=latest.issue["material"]["valid_until"] if latest else "",
        time_zone=zone_since_issue(stored, latest),
        primaries=[citation["identifier"] for citation in latest.issue.get("citations", [])] if latest else [],
    )


_facts = Remembered(_facts_of)


def _true_state(facts: _Facts, *, lot: str | None, lapsed: set[str], now: datetime) -> tuple[str, str]:
    """Return a campaign's state in words, and its tone. `lot` is one that it belongs to."""
    standing = facts.standing
    if (standing.state != "finished" and not standing.certificates) or standing.alarms:
        return standing.headline, standing.tone
    if standing.certificates:
        if standing.certificates[-1] in standing.withdrawn:
            return "Withdrawn", "bad"
        if lapsed.intersection(facts.primaries):
            return WITHOUT_BASIS, "bad"
        if facts.valid_until < laboratory_day(now, facts.time_zone).isoformat():
            return "Expired", "done"
        return (CHANGED, "warn") if facts.has_changed else ("Certified", "good")
    if lot:
        return f"In the lot {lot}", "done"
    if facts.is_reviewed:
        return AWAITS_ISSUE, "warn"
    if facts.wants_review and facts.materials:
        return AWAITS_REVIEW, "warn"
    return standing.headline, standing.tone


def _all_rows(records: list[Record]) -> list[Row]:
    """Return a row for every campaign, without its value. A broken record does not hide the others."""
    answers = list(_facts.of(records))
    standings = [facts.standing for _, facts in answers if isinstance(facts, _Facts)]
    lot_of = {member: standing.name for standing in standings for member in standing.members}
    lapsed = {identifier for standing in standings for identifier in (*standing.withdrawn, *standing.certificates[:-1])}
    now = SystemClock().now_utc()
    rows = []
    for record, facts in answers:
        if isinstance(facts, HarnedError):
            rows.append(Row(id=record.id, name=record.name, state="Broken", tone="bad", reason=facts.words))
            continue
        state, tone = _true_state(facts, lot=lot_of.get(record.name), lapsed=lapsed, now=now)
        row = Row(
            id=record.id,
            name=record.name,
            state=state,
            tone=tone,
            reason=facts.standing.reason,
            material=", ".join(facts.materials) or "E° alone",
            lot=facts.lot,
            begun_utc=facts.standing.started_utc,
            standing=facts.standing,
            deeds=facts.deeds,
        )
        rows.append(row)
    return rows


def _waits_for(user: User | None, row: Row) -> bool:
    """Say whether a campaign needs something that this user can do. An alarm concerns everybody."""
    if row.standing is None or row.standing.alarms:
        return True
    if user is None or user.role != APPROVER:
        return False
    if row.state == AWAITS_REVIEW:
        return not any(is_deed_of(deed, user.name) for deed in row.deeds)
    return row.state in (AWAITS_ISSUE, CHANGED, WITHOUT_BASIS)


def _matches(row: Row, search: str) -> bool:
    """Say whether each word of a search is in a row's name, state, material, lot or certificates."""
    certificates = row.standing.certificates if row.standing else []
    texts = [comparable_name(text) for text in (row.name, row.state, row.material, row.lot, *certificates)]
    return all(any(comparable_name(word) in text for text in texts) for word in search.split())


def list_campaigns(db: Location, user: User | None, *, search: str = "", order: str = "", page: int = 1) -> Listing:
    """Return one page of the campaigns that match a search. `order` is a key of ORDERS, after a minus if reversed."""
    with viewing_all(db) as records:
        rows = _all_rows(records)[::-1]
        found = [row for row in rows if _matches(row, search)] if search else list(rows)
        if key := ORDERS.get(order.removeprefix("-")):
            found.sort(key=key, reverse=order.startswith("-"))  # type: ignore[arg-type]
        pages = max(1, -(-len(found) // ROWS_ON_A_PAGE))
        page = min(max(page, 1), pages)
        by_id = {record.id: record for record in records}
        deadline_s = time.monotonic() + ANALYSING_S
        on_page = found[(page - 1) * ROWS_ON_A_PAGE : page * ROWS_ON_A_PAGE]
        with_values = [replace(row, value=_value_of(by_id[row.id], row.standing, deadline_s)) for row in on_page]
    return Listing(with_values, page, pages, len(found), [row for row in rows if _waits_for(user, row)])


class _KnownValue(NamedTuple):
    """A campaign's value in words, and the state of the campaign for which it was worked out."""

    state: tuple[str, str]
    text: str


_values: dict[tuple[str, int], _KnownValue] = {}  # by the database's name and the campaign's number


def _value_of(record: Record, standing: Standing | None, deadline_s: float) -> str | None:
    """Return a campaign's value in words, or None if it is not known and there is no time left to work it out."""
    if standing is None or (standing.state != "finished" and not standing.certificates):
        return ""
    key = (record.database.name, record.id)
    state = (standing.started_utc, standing.seen)
    known = _values.get(key)
    if known and known.state == state:
        return known.text
    if time.monotonic() > deadline_s:
        return None
    stored = Stored(record)
    try:
        if stored.certificates:
            certificate = Certificate.read(stored_files(record, stored.certificates[-1]).json)
            _values[key] = _KnownValue(state, _main_value(certificate))
            return _values[key].text
        evidence = gather(stored)
        text = _main_value(results_of(evidence))
    except HarnedError:
        _values[key] = _KnownValue(state, "")  # its own page says why
        return ""
    if not evidence.citations:  # a primary can be corrected without any event in this record
        _values[key] = _KnownValue(state, text)
    return text


def _main_value(results: Results) -> str:
    """Return the first material's main value nearest to 25 °C, with its U. Of a certificate, that is as printed."""
    values = [value for value in results.main_values if value.material == results.main_values[0].material]
    if not values:
        return ""
    main = nearest_25(values)
    number, U = rounded(main.value.value, main.value.U)
    unit = "" if main.unit == "1" else f" {main.unit}"
    of_material = f" for {main.material}" if len(values) < len(results.main_values) else ""
    return f"{SYMBOLS[main.quantity]} {number} ± {U}{unit} at {main.t_C:g} °C{of_material}"
