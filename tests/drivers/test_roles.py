from benchmarks.rig import dry_run
from drivers.roles import ROLE_TABLE, Identity, Instrument, InstrumentError, Reading, Role
from harned.bench import wiring
from harned.config.bench import Bench
from procedures.rack import Rack


def test_the_bench_file_has_a_key_for_each_role():
    keys = {key: field.is_required() for key, field in Bench.model_fields.items()}
    for other in ("name", "visa_library", "keep_awake"):
        del keys[other]
    assert keys == {name: role.required for name, role in ROLE_TABLE.items()}


def test_one_more_row_is_read_and_stored_and_its_failure_only_warns(campaign, monkeypatch):
    class Hygrometer:
        asked = 0

        def connect(self):
            return Identity("made up", "made up")

        def close(self):
            pass

        def read_humidity(self):
            self.asked += 1
            if self.asked > 10:
                raise InstrumentError("its battery is flat")
            return Reading(140 if self.asked == 1 else 40, "%", "raw")

    row = Role(Instrument, "%", (0, 100), (("room", "read_humidity", "humidity"),), required=False, holds=False)
    monkeypatch.setitem(ROLE_TABLE, "room", row)
    monkeypatch.setattr(Bench, "room", None, raising=False)
    monkeypatch.setattr(wiring, "Rack", lambda by_role: Rack(by_role | {"room": Hygrometer()}))
    outcome = dry_run(campaign())
    room = [entry for entry in outcome.readings.values() if entry.instrument == "room"]
    assert (room[0].fault, [entry.value for entry in room if not entry.fault]) == ("impossible value 140 %", [40] * 9)
    assert [event.why for event in outcome.of_kind("fault")] == ["room: its battery is flat"]
    assert (outcome.of_kind("hold"), outcome.status["state"]) == ([], "finished")
