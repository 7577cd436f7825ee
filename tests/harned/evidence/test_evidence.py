from pathlib import Path

import pytest

from benchmarks.rig import dry_run
from harned.errors import InputError
from harned.evidence.gathering import gather
from harned.evidence.source import Source
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.service.campaigns import opened
from harned.validation import parse_model


def test_a_run_and_its_exported_table_give_the_same_observations(harned, copy_of_finished, finished):
    harned("export", "trial", "--out", "x.csv")
    harned("import", "x.csv", "--name", "again")
    with opened("harned.db", "again") as record:
        table, run = gather(Stored(record)), finished.evidence
    assert (table.observations, table.settings.uncertainty) == (run.observations, run.settings.uncertainty)
    (copy,), (original,) = table.sources, run.sources
    assert (copy.table.file, original.table) == ("x.csv", None)
    of_the_import = {"table", "people", "deeds"}
    assert copy.model_dump(exclude=of_the_import) == original.model_dump(exclude=of_the_import)
    assert copy.deeds[:-1] == original.deeds
    assert copy.deeds[-1].what == "imported it"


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


def test_an_exclusion_keeps_its_code_through_export_import_and_combine(harned, copy_of_finished):
    harned("exclude", "trial", "--cell", "A1", "--why", "cracked", "--who", "Ann")
    harned("export", "trial", "--out", "x.csv")
    harned("import", "x.csv", "--name", "again")
    harned("combine", "lot", "again")
    with opened("harned.db", "lot") as record:
        (exclusion,) = gather(Stored(record)).exclusions
    assert exclusion.code == "cell-excluded"
    assert exclusion.text == "cell A1 was excluded by Ann and is in no result: cracked"


def test_a_stored_source_keeps_the_pages_wording():
    warning = Notice("column-ignored", "column 'x' is ignored", where=Path("uploads/a.csv"))
    stored = Source(warnings=[warning]).model_dump(mode="json", exclude_defaults=True)
    assert stored["warnings"] == [f"{Path('uploads/a.csv')}: column 'x' is ignored"]
    assert parse_model(Source, stored, "table").warnings[0].worded_for("page") == "a.csv: column 'x' is ignored"


def test_a_source_without_codes_is_stored_again_as_it_came():
    stored = {"name": "a", "exclusions": ["cell {A1} was excluded"], "warnings": ["it was cold"]}
    source = parse_model(Source, stored, "table")
    assert source.warnings[0].code == "uncoded"
    assert source.model_dump(mode="json", exclude_defaults=True) == stored


def test_edited_codes_neither_add_nor_remove_a_warning():
    stored = {"warnings": ["it was cold"], "notices": [{"code": "fine", "text": "all is well", "page_text": ""}]}
    (warning,) = parse_model(Source, stored, "table").warnings
    assert warning.worded_for("page") == "it was cold"


@pytest.mark.parametrize("notices", [None, ["text"], [{"code": 1}]])
def test_damaged_codes_are_refused(notices):
    with pytest.raises(InputError, match="notices"):
        parse_model(Source, {"warnings": ["it was cold"], "notices": notices}, "table")
