"""Which calibration records a run's readings were taken under, and the gate that judges them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from drivers.roles import ROLE_TABLE
from harned.analysis import gates
from harned.analysis.observation import grouped
from harned.analysis.results import Check
from harned.analysis.settings import Uncertainty
from harned.config.calibrations import Calibration
from harned.config.campaign import Config
from harned.config.dated import campaign_on, days_of_change, record_applied
from harned.config.load import calibrated_uncertainties, settings_for_bench
from harned.evidence.source import CalibrationPeriod, CalibrationUsed, InstrumentUsed, VisitShare
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.zones import laboratory_day
from procedures.balance import NEAR_ZERO_V
from procedures.journal import ReadingRow
from procedures.plan import RunPlan


class DayOfReadings(NamedTuple):
    """The readings that are used of one instrument, in one visit to a temperature, on one day."""

    role: str
    day: date
    t_nominal_C: float
    visit: int
    readings: int
    lowest: float
    highest: float


def days_of_readings(
    entries: Iterable[ReadingRow], plan: RunPlan, time_zone: str, *, t_nominal_C: float, visit: int
) -> Iterator[DayOfReadings]:
    """Sum up the good readings of one step, by instrument and by the laboratory's day. Ohms count as °C."""
    day_by_minute: dict[str, date] = {}
    values_by_day: dict[tuple[str, date], list[float]] = {}
    for entry in entries:
        if entry.value is not None and not entry.fault:
            minute = entry.utc[: len("YYYY-MM-DDThh:mm")]
            if minute not in day_by_minute:
                day_by_minute[minute] = laboratory_day(entry.utc, time_zone)
            value = plan.converted(entry.value, entry.unit, entry.utc)
            values_by_day.setdefault((entry.instrument, day_by_minute[minute]), []).append(value)
    for (role, day), values in values_by_day.items():
        yield DayOfReadings(
            role, day, t_nominal_C, visit, readings=len(values), lowest=min(values), highest=max(values)
        )


class _Use(NamedTuple):
    """The readings of one instrument that one record corrects, or that none does."""

    record: Calibration | None
    days: list[DayOfReadings]

    @property
    def first_day(self) -> date:
        return min(readings.day for readings in self.days)

    @property
    def last_day(self) -> date:
        return max(readings.day for readings in self.days)


class CalibrationsOfRun:
    """Says under which records a run's readings were taken, and judges them."""

    def __init__(self, stored: Stored, days: Sequence[DayOfReadings]) -> None:
        """Sort the readings that are used by instrument, and by the record that corrects them."""
        self._stored = stored
        self._campaign = stored.campaign
        self._bench = stored.campaign.bench
        self._days = days
        self._uses = {role: self._uses_of(role) for role in self._bench.instruments}

    def _uses_of(self, role: str) -> list[_Use]:
        """Return one instrument's readings by record, the oldest first.

        One that gives no readings, as the scanner, works when the voltmeter does. If nothing has been measured yet,
        the run's first day stands in.
        """
        days = [readings for readings in self._days if readings.role == role]
        if not days:
            days = [readings for readings in self._days if readings.role == "voltmeter"]
        if not days:
            first_day = laboratory_day(self._stored.run.utc, zone_on_record(self._stored))
            days = [DayOfReadings("", first_day, t_nominal_C=0, visit=0, readings=0, lowest=0, highest=0)]
        uses: list[_Use] = []
        for readings in sorted(days, key=lambda readings: readings.day):
            record = record_applied(self._campaign, role, readings.day)
            if not uses or uses[-1].record is not record:
                uses.append(_Use(record, []))
            uses[-1].days.append(readings)
        return uses

    def config(self) -> Config:
        """Return the run's configuration, with the uncertainties of the records that its last readings had."""
        if not days_of_change(self._campaign):
            return self._stored.config
        return self._config_on(max(uses[-1].last_day for uses in self._uses.values()))

    def _config_on(self, day: date) -> Config:
        """Return the run's configuration with the uncertainties of the records that are applied on one day."""
        # A stored campaign spells out its defaults, which must not count as declared.
        declared = Uncertainty.parse(self._campaign.uncertainty.model_dump(exclude_defaults=True), self._stored.name)
        campaign = self._campaign.model_copy(update={"uncertainty": declared})
        config = self._stored.config
        settings = settings_for_bench(config.settings, campaign, campaign_on(campaign, day).bench)
        return config.model_copy(update={"settings": settings})

    def fixed_uncertainties(self) -> dict[str, float]:
        """Return the uncertainties that the records fix, by their keys in [uncertainty]."""
        fixed = calibrated_uncertainties(self._bench)
        if not days_of_change(self._campaign):
            return fixed
        uncertainty = self.config().settings.uncertainty
        return {key: getattr(uncertainty, key) for key in fixed}

    def instruments(self) -> Iterator[InstrumentUsed]:
        """Yield each instrument with the identity that it gave, once for each record that its readings had."""
        for role, instrument in self._bench.instruments.items():
            for use in self._uses[role]:
                calibration = self._calibration_used(role, use)
                identity = self._identity(role)
                yield InstrumentUsed(role=role, model=instrument.model, identity=identity, calibration=calibration)

    def _identity(self, role: str) -> str:
        """Return what an instrument called itself when the run began."""
        return self._bench.instruments[role].named(self._stored.run.identities[role].reply)

    def _calibration_used(self, role: str, use: _Use) -> CalibrationUsed | None:
        """Return a record as a certificate gives it. If it corrects only a part of the run, that part is named."""
        if use.record is None:
            return None
        keys = {key: value for key, value in use.record.stored().items() if value not in (None, [])}
        if role in self._campaign.use_calibration:
            keys["chosen"] = True
        if len(self._uses[role]) > 1:
            keys["days_used"] = [str(use.first_day), str(use.last_day)]
        return CalibrationUsed(**keys, summary=use.record.describe())

    def periods(self) -> Iterator[CalibrationPeriod]:
        """Yield the periods of each instrument whose record changed in mid-run, with their shares in each visit."""
        for role, uses in self._uses.items():
            is_spare_bath = role == "bath" and role != self._bench.reference
            if len(uses) == 1 or is_spare_bath:
                continue
            role_in_model = "thermometer" if role == self._bench.reference else role
            totals = _readings_by_visit(readings for use in uses for readings in use.days)
            for use in uses:
                settings = self._config_on(use.first_day).settings
                yield CalibrationPeriod(
                    role=role_in_model,
                    owner=use.record.certificate if use.record else self._identity(role),
                    uncertainty={
                        key: getattr(settings.uncertainty, key) for key in calibrated_uncertainties(self._bench)
                    },
                    u_points=settings.u_points.get(role_in_model, []),
                    visits=[
                        VisitShare(t_nominal_C=t_C, visit=visit, share=count / totals[t_C, visit])
                        for (t_C, visit), count in _readings_by_visit(use.days).items()
                    ],
                )

    def check(self) -> Check:
        """Fail a run unless each reading that is used had a record in force, unexpired, whose range covers it."""
        failures = [failure for role in self._uses for failure in (*self._lapses(role), *self._excesses(role))]
        if failures:
            return gates.failed("calibration", failures)
        used = [(role, use.record) for role, uses in self._uses.items() for use in uses if use.record]
        if not used:
            return gates.not_checked("calibration", "the simulated instruments have no calibration records")
        findings = ["no calibration record had expired, and each covers the readings used"]
        for role, record in used:
            if role in self._campaign.use_calibration:
                findings.append(f"the {role}'s {record.certificate} was chosen for this run by an amendment")
        if undated := list(dict.fromkeys(record.certificate for _, record in used if record.date is None)):
            findings.append(f"no date is recorded for {', '.join(undated)}, so it is not shown to precede the readings")
        elif not self._campaign.use_calibration:
            findings = ["each reading used lies within the dates and the range of its calibration record"]
        return gates.passed("calibration", "; ".join(findings))

    def _is_essential(self, role: str) -> bool:
        """Tell whether the values rest on an instrument."""
        return ROLE_TABLE[role].traceable or role == self._bench.reference

    def _lapses(self, role: str) -> Iterator[str]:
        """Say when an instrument was read without a valid record. Choosing a later record does not mend that.

        An instrument needs none at all if it is simulated, or if the values do not rest on it.
        """
        instrument = self._bench.instruments[role]
        if not instrument.records:
            if self._is_essential(role) and not self._stored.simulated:
                yield f"the {role} has no calibration record"
            return
        lapses = []
        for use in self._uses[role]:
            for day in sorted({readings.day for readings in use.days}):
                in_force = instrument.record_on(day)
                if in_force is None and self._is_essential(role):
                    first = instrument.records[0]
                    lapses.append(f"the {role} was read before its calibration {first.certificate} of {first.date}")
                for record in (in_force, use.record):
                    if record and record.expires < day:
                        lapses.append(f"the {role}'s calibration {record.certificate} expired on {record.expires}")
        yield from dict.fromkeys(lapses)

    def _excesses(self, role: str) -> Iterator[str]:
        """Say where an instrument that the values rest on read beyond the range of the record that corrects it."""
        # A bath set to the very end of the range settles a little beyond it.
        slack = self._campaign.limits.setpoint_K if role == self._bench.reference else 0
        for record, days in self._uses[role]:
            own_days = [readings for readings in days if readings.role == role]
            if self._is_essential(role) and record and record.span and own_days:
                lowest = min(readings.lowest for readings in own_days)
                highest = max(readings.highest for readings in own_days)
                if role == "voltmeter" and lowest > -NEAR_ZERO_V:
                    lowest = max(lowest, 0)  # a range from zero serves a balanced cell, whose emf has either sign
                if lowest < record.span[0] - slack or highest > record.span[1] + slack:
                    yield f"the {role} read {lowest:g} to {highest:g}, beyond its calibration {record.certificate}"


def _readings_by_visit(days: Iterable[DayOfReadings]) -> Counter[tuple[float, int]]:
    """Count the readings of each visit, by its temperature and its number."""
    by_visit = grouped(days, lambda readings: (readings.t_nominal_C, readings.visit))
    return Counter({visit: sum(day.readings for day in of_visit) for visit, of_visit in by_visit.items()})
