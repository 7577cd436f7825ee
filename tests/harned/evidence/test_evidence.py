from benchmarks.rig import dry_run
from harned.evidence.gathering import gather
from harned.record.campaign import Stored
from harned.service.campaigns import opened


def test_a_run_and_its_exported_table_give_the_same_observations(harned, copy_of_finished, finished):
    harned("export", "trial", "--out", "x.csv")
    harned("import", "x.csv", "--name", "again")
    with opened("harned.db", "again") as record:
        table, run = gather(Stored(record)), finished.evidence
    assert (table.observations, table.settings.uncertainty) == (run.observations, run.settings.uncertainty)
    (copy,), (original,) = table.sources, run.sources
    assert (copy.table.file, original.table) == ("x.csv", None)
    assert copy.model_dump(exclude={"table", "people"}) == original.model_dump(exclude={"table", "people"})


def test_evidence_is_as_of_an_event(harned, copy_of_finished, finished):
    harned("exclude", "trial", "--cell", "A1", "--why", "cracked")
    with opened("harned.db", "trial") as record:
        then, now = gather(Stored(record, as_of=finished.events[-1].seq)), gather(Stored(record))
    assert then == finished.evidence
    assert {seen.cell for seen in then.observations} - {seen.cell for seen in now.observations} == {"A1"}
    assert [event.kind for event in now.sources[0].history] == ["exclude"]


def test_owners_follow_calibrations(campaign):
    def owners(name, certificate):
        record = {"certificate": certificate, "expires": "2099-01-01", "range_C": [0, 60], "u_K": 0.005}
        bench, schedule = {"thermometer": {"calibration": record}}, {"equilibration_h": 0, "temperatures_C": [25]}
        return dry_run(campaign(name, bench=bench, schedule=schedule)).evidence.sources[0].owners

    a, b = owners("a", "T-1"), owners("b", "T-2")
    assert a.calibration("voltmeter") == b.calibration("voltmeter")
    assert a.calibration("thermometer") != b.calibration("thermometer")
