"""Another program's log, judged and stored as a run. It is the shipped example, with a chemist's mistakes in it."""

import csv
import math
import re
import sqlite3
import tomllib
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import tomli_w

from benchmarks.log_writers import WRITERS
from benchmarks.logs import against_its_run, faulty_log, run_of
from benchmarks.rig import SHORT, merged
from harned import import_log
from harned.errors import HarnedError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.service.campaigns import opened, status
from harned.service.judge.amendments import amend
from harned.service.judge.exclusions import exclude
from harned.service.judge.logs import LogOrder, describe_log, judge_log, store_log
from harned.service.run.live import read_update
from harned.service.steer import decisions
from sim.chemistry import standard_pwH0

EXAMPLE = Path(__file__).resolve().parents[3] / "configs/examples/old-log"
NAME = "march-2025"
START = datetime.fromisoformat("2025-03-10 09:00")  # by the laboratory's clock
CHANNELS = [str(channel) for channel in range(1, 11)]
DECADE_V_PER_K = 1.98421e-4


class Laboratory:
    """The example's rows and campaign file, to be changed and imported. Each row has its hour in "h"."""

    def __init__(self, folder):
        self.folder = folder
        self.db = folder / "harned.db"
        self.cells = self.read("simulated-cells.csv")
        self.pressures = self.read("simulated-barometer.csv")
        self.campaign = tomllib.loads((EXAMPLE / "campaign.toml").read_text("utf-8"))
        del self.campaign["log"]["earlier"]

    def read(self, name):
        rows = []
        for row in csv.DictReader((EXAMPLE / name).read_text("utf-8").splitlines()):
            hour = (datetime.fromisoformat(row.pop("time")) - START) / timedelta(hours=1)
            rows.append({"h": hour} | {key: float(text) for key, text in row.items()})
        return rows

    def between(self, from_h, until_h):
        return [row for row in self.cells if from_h <= row["h"] < until_h]

    def write(self, name, rows):
        with (self.folder / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["time", *list(rows[0])[1:]])
            for hour, *values in map(dict.values, rows):
                time = START + timedelta(seconds=round(hour * 3600))
                writer.writerow([time, *(round(value, 7) for value in values)])
        return self.folder / name

    def campaign_file(self, **changes):
        path = self.folder / "campaign.toml"
        path.write_text(tomli_w.dumps(merged(self.campaign, changes)), "utf-8")
        return path

    def judge(self, part=(None, None), **changes):
        paths = [self.write(name, rows) for name, rows in (("c.csv", self.cells), ("p.csv", self.pressures)) if rows]
        return judge_log(LogOrder(paths, self.campaign_file(**changes), from_h=part[0], until_h=part[1]))

    def look(self, **changes):
        return describe_log(self.judge(**changes))

    def store(self, **changes):
        return store_log(self.db, self.judge(**changes), who="Importer")

    def refusal(self, **changes):
        with pytest.raises(HarnedError) as raised:
            self.store(**changes)
        return raised.value

    def results(self):
        with opened(self.db, NAME) as record:
            return results_of(gather(Stored(record)))

    def failed(self):
        return [check.code for check in self.results().checks if not check.passed]

    def worst_error(self):
        return max(abs(entry.pwH0.value - standard_pwH0("phosphate")(entry.t_C)) for entry in self.results().ph)


@pytest.fixture
def lab(tmp_path):
    return Laboratory(tmp_path)


def verdicts(found):
    return [(step.t_C, step.verdict) for step in found.steps[1:]]


def text_of(found, code):
    return " ".join(warning.text for warning in found.warnings if warning.code == code)


ALL_STABLE = [(25, "stable"), (15, "stable"), (37, "stable"), (25, "stable")]


def test_the_steps_are_the_logs_own_and_every_row_is_a_reading(lab):
    for row in lab.between(22.6, 22.9):
        row["t_C"] += 0.4  # an overshoot
    found = lab.store(schedule={"temperatures_C": [25, 20, 25]})
    assert verdicts(found) == ALL_STABLE
    assert "steps at 25, 15, 37, 25 °C" in text_of(found, "log-other-schedule")
    with opened(lab.db, NAME) as record:
        rows = [row for _, row in record.readings()]
    logged = [row for row in rows if not row.raw.startswith("interpolated")]
    assert len(logged) == 11 * len(lab.cells) + len(lab.pressures)
    assert (logged[0].utc, logged[-1].raw) == ("2025-03-10T08:00:00.000+00:00", f"c.csv:{len(lab.cells) + 1}")
    between = [row.value for row in rows if row.instrument == "gauge"][:3]
    assert between[1] == pytest.approx((between[0] + between[2]) / 2)
    assert lab.failed() == []


def test_an_unstable_step_is_said_to_be_so_and_can_be_forced(lab):
    for index, row in enumerate(lab.between(22.5, 24.3)):
        row["5"] += 30e-6 * (index % 2)
    found = lab.store()
    assert found.never_stable == [3]
    assert "cell A: moves by" in found.steps[3].why
    assert [entry.t_C for entry in lab.results().ph] == [15, 25]
    assert lab.failed() == ["unfinished"]
    assert read_update(lab.db, 1, 1).run.schedule[3].progress == "unstable"
    with pytest.raises(HarnedError, match="those steps are: 3"):
        decisions.force(lab.db, NAME, "why", step=2)

    decisions.force(lab.db, NAME, "A noisy lead", who="Metrologist", step=3)
    assert [entry.t_C for entry in lab.results().ph] == [15, 25, 37]
    assert lab.failed() == ["stability"]
    assert lab.worst_error() < 0.001
    with opened(lab.db, NAME) as record:
        last = gather(Stored(record)).sources[0].history[-1]
    assert (last.kind, last.who, last.why) == ("force", "Metrologist", "A noisy lead")
    exclude(lab.db, NAME, "Its lead", cell="A", from_step=3, to_step=3)
    assert "stability" not in lab.failed()


def test_a_step_is_forced_at_the_import_only_with_a_reason(lab):
    for index, row in enumerate(lab.between(20.3, 21.85)):
        row["t_C"] += 0.15 * (-1) ** index
    judged = lab.judge()
    with pytest.raises(HarnedError, match="say why"):
        store_log(lab.db, judged, force=[2])
    assert verdicts(store_log(lab.db, judged, force=[2], why="The bath hunts"))[1][1] == "forced"


@pytest.mark.parametrize(("swing_V", "never_stable"), [(21e-6, []), (22e-6, [3])])
def test_a_step_gets_the_benefit_of_the_last_digit_and_no_more(lab, swing_V, never_stable):
    rows = lab.between(22.5, 24.3)
    for index, row in enumerate(rows):
        row["5"] = row["6"] = rows[-1]["6"] + swing_V * (index % 2)
        row["t_C"] = 36.94 + 0.0002 * (index % 3)
    for row in lab.pressures:
        if 22.4 < row["h"] < 24.4:
            row["p / hPa"] = 1008 + row["h"] / 1000
    found = lab.look()
    assert found.never_stable == never_stable
    assert ("1.5 µV allowed for the rounding" in text_of(found, "log-event")) == (not never_stable)


def test_a_dead_cell_is_set_aside_although_no_step_lasts_for_its_time_out(lab):
    lab.campaign["cells"][1]["channels"] = [3]
    for row in lab.cells:
        row["3"] = 0.02
        del row["4"]
    found = lab.store()
    assert found.set_aside == ["H2"]
    assert verdicts(found) == ALL_STABLE


def test_a_log_that_begins_after_the_equilibration_fails_that_gate(lab):
    found = lab.store(part=(18, None))
    assert found.steps[0].verdict == "too short"
    assert verdicts(found) == ALL_STABLE
    assert lab.failed() == ["equilibration"]


def test_a_gap_does_not_count_as_equilibration(lab):
    lab.cells = lab.between(0, 5) + lab.between(8, 30)
    found = lab.store(limits={"gap_h": 2})
    assert 15.5 < float(found.steps[0].why.split()[0]) < 16.1
    assert lab.failed() == ["equilibration", "gap"]


def test_a_bath_that_was_not_yet_switched_on_is_no_step(lab):
    before = [{"h": -minutes / 60, "t_C": 22 + minutes / 1e4} for minutes in range(60, 0, -5)]
    lab.cells = [lab.cells[0] | changes for changes in before] + lab.cells
    found = lab.look()
    assert verdicts(found) == ALL_STABLE
    assert "22 °C" in text_of(found, "log-no-step")


def test_a_bath_at_odd_temperatures_gives_values_there_and_none_beyond_the_range(lab):
    for row in lab.cells:
        row["t_C"] -= 0.29 if row["h"] < 20 else 0.31
    for row in lab.between(20.2, 21.9):
        row["t_C"] -= 17
    found = lab.look()
    assert [step.t_C for step in found.steps] == [24.7, 24.7, 36.6, 24.7]
    assert "24.7, 36.6 °C" in text_of(found, "log-odd-temperatures")
    assert "beyond the cells' range" in text_of(found, "log-no-step")
    assert [step.t_C for step in lab.look(limits={"setpoint_K": 0.5}).steps] == [25, 25, 37, 25]


def test_a_thermometer_in_ohms_needs_its_coefficients(lab):
    platinum = {"R0_ohm": 100, "A": 3.9083e-3, "B": -5.775e-7}
    for row in lab.cells:
        t_C = row.pop("t_C")
        row["R_ohm"] = 100 * (1 + platinum["A"] * t_C + platinum["B"] * t_C**2)
    assert lab.refusal().code == "coefficients-missing"
    found = lab.store(bench={"thermometer": {"calibration": {"cvd": platinum, "correction_K": None}}})
    assert verdicts(found) == ALL_STABLE
    assert found.steps[3].mean_C == pytest.approx(36.949 - 0.012, abs=0.001)
    assert lab.failed() == []
    assert lab.worst_error() < 0.001
    assert "check_ohm" in text_of(found, "coefficients-unchecked")
    record = {"cvd": platinum | {"R0_ohm": 100.2}, "correction_K": None}
    amended = amend(lab.db, NAME, lab.campaign_file(bench={"thermometer": {"calibration": record}}), why="New R0")
    assert "check_ohm" in text_of(amended, "coefficients-unchecked")


def test_lost_hydrogen_is_found_by_the_runs_guard(lab):
    for row in lab.between(23, 30):
        for channel in CHANNELS:
            row[channel] -= 2e-3 * min(row["h"] - 23, 1)
    found = lab.look()
    assert found.never_stable == [3, 4]
    assert "the hydrogen may have stopped" in found.steps[4].why


def test_a_stuck_thermometer_measures_nothing(lab):
    for row in lab.between(22.5, 24.3):
        row["t_C"] = 36.4
    found = lab.look()
    assert [t_C for t_C, verdict in verdicts(found) if verdict == "stable"] == [25, 15, 25]
    assert "stands still" in text_of(found, "log-bad-readings")


def test_a_frozen_barometer_measures_nothing(lab):
    for row in lab.pressures:
        if 22.5 < row["h"] < 24.4:
            row["p / hPa"] = 1008.01
    assert lab.look().never_stable == [3]


def test_single_wild_readings_are_kept_and_not_used(lab):
    lab.between(10, 11)[0]["t_C"] = 2.5
    lab.between(21.1, 22)[0]["7"] = 0.7
    assert verdicts(lab.store()) == ALL_STABLE
    assert lab.failed() == []
    assert lab.worst_error() < 0.001


def test_a_fast_loggers_means_count_but_do_not_hide_its_noise(lab):
    rows = lab.between(17, 19.4)
    lab.cells = [row | {"h": row["h"] + part / 72} for row in rows for part in range(6)]
    for index, row in enumerate(lab.cells):
        row["5"] += 30e-6 * (-1) ** (index + index // 6)
    assert lab.look(schedule={"scan_s": 300}).never_stable == [1]
    found = lab.look(schedule={"scan_s": 300}, limits={"stable_V": 80e-6})
    assert (found.scans, found.never_stable) == (len(rows), [])


def test_swapped_channels_are_named_and_give_no_value(lab):
    first, second = lab.campaign["cells"][2:4]
    first["channels"], second["channels"] = second["channels"], first["channels"]
    found = lab.look()
    assert "cell A looks swapped with cell B" in text_of(found, "log-event")
    assert found.never_stable == [1, 2, 3, 4]


def test_another_campaigns_file_is_refused(lab):
    lab.campaign["cells"].append({"name": "D", "buffer": "phosphate", "m_Cl": 0.02, "channels": [11, 12]})
    assert "channel 11" in str(lab.refusal())
    assert not lab.db.exists()


def test_reversed_leads_are_refused_until_they_are_declared(lab):
    for row in lab.cells:
        row["5"] = -row["5"]
    assert lab.refusal().code == "log-reversed"
    assert verdicts(lab.look(log={"reversed_channels": [5]})) == ALL_STABLE


def test_two_runs_in_one_log_are_pointed_out_and_can_be_parted(lab):
    lab.cells = lab.between(0, 24.3)
    lab.cells += [row | {"h": row["h"] + 25} for row in lab.read("simulated-cells.csv")]
    lab.pressures = [row for row in lab.pressures if row["h"] < 25] + [
        row | {"h": row["h"] + 25} for row in lab.pressures
    ]
    assert "from hour 25.2 on" in text_of(lab.look(), "log-two-runs")
    assert verdicts(lab.look(part=(25, None))) == ALL_STABLE


def test_a_pressure_of_another_week_or_zone_is_found(lab):
    assert text_of(lab.look(), "pressure-not-followed") == ""
    for row in lab.pressures:
        row["h"] -= 1
    assert "taken 1 h later" in text_of(lab.look(), "pressure-not-followed")
    for row in lab.pressures:
        row["h"] -= 168
    assert "2025-03-03" in str(lab.refusal())


def test_a_log_without_pressure_needs_a_stated_one_and_its_uncertainty(lab):
    lab.pressures = []
    assert lab.refusal().code == "log-without-pressure"
    assert lab.refusal(log={"pressure_Pa": 100_800}).code == "log-pressure-uncertain"
    found = lab.store(uncertainty={"pressure_Pa": 500}, bench={"gauge": None})
    assert "the pressure, which is stated as 100800 Pa throughout" in found.unwatched
    assert lab.worst_error() < 0.001


def test_corrected_emfs_are_recognised_and_not_corrected_twice(lab):
    lab.store(name="as-read")
    with opened(lab.db, "as-read") as record:
        E0_V = results_of(gather(Stored(record))).e0[1].E0_V.value
    pressures_Pa = [100 * row["p / hPa"] for row in lab.pressures]
    for index, row in enumerate(lab.cells):
        p_Pa = (pressures_Pa[index // 2] + pressures_Pa[(index + 1) // 2]) / 2
        vapour_Pa = 610.94 * 10 ** (7.6545 * row["t_C"] / (row["t_C"] + 243.04))  # Magnus
        hydrogen_atm = (p_Pa - vapour_Pa + 0.4 * 9.81 * 40) / 101_325
        for channel in CHANNELS:
            row[channel] -= DECADE_V_PER_K * (row["t_C"] + 273.15) / 2 * math.log10(hydrogen_atm)
    assert "corrected to 1 atm already" in text_of(lab.store(name="twice"), "emfs-already-corrected")
    with opened(lab.db, "twice") as record:
        checks = results_of(gather(Stored(record))).checks
    assert "corrected-twice" in [check.code for check in checks if not check.passed]
    lab.store(name=NAME, log={"emfs_corrected": True})
    assert lab.results().e0[1].E0_V.value == pytest.approx(E0_V, abs=5e-6)


def test_the_calibrations_are_those_of_the_logs_days(lab):
    old = lab.campaign["bench"]["thermometer"].pop("calibration")
    new = old | {"certificate": "T2", "date": "2025-11-01", "expires": "2099-01-01", "correction_K": 0.1}
    found = lab.store(bench={"thermometer": {"calibrations": [old, new]}})
    logged_C = [row["t_C"] for row in lab.between(18.2, 18.6)]
    assert found.steps[1].mean_C == pytest.approx(sum(logged_C) / len(logged_C) + 0.012)
    assert lab.failed() == []


def test_a_log_counts_once(lab, harned):
    assert lab.store().added == status(lab.db)[0].readings
    assert lab.store().added == 0
    assert "this is the log of march-2025" in text_of(lab.store(name="again"), "copy-of-stored-campaign")
    assert harned("export", NAME, "--table", "observations", "--out", "table.csv").code == 0
    assert harned("import", "table.csv", "--name", "table").code == 0
    for copy in ("again", "table"):
        assert "would count twice" in harned("combine", "lot", NAME, copy).err
    for row in lab.pressures:
        row["p / hPa"] += 1
    assert lab.refusal(name=NAME).code == "name-taken"


def test_an_interrupted_import_leaves_nothing(lab):
    def interrupt(doing, part_done):
        if doing == "storing" and part_done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        store_log(lab.db, lab.judge(), progress=interrupt)
    with closing(sqlite3.connect(lab.db)) as connection:
        for table in ("campaigns", "readings", "events"):
            assert connection.execute(f"SELECT count(*) FROM {table}").fetchone() == (0,)
    assert lab.store().added


def test_a_stored_log_is_amended_but_not_run_or_steered(lab, harned):
    lab.store()
    before = lab.results().ph[1].pwH0.value
    for cell in lab.campaign["cells"][:2]:
        cell["m_Cl"] *= 1.001
    edited = lab.campaign_file(log={"program": "Another", "earlier": [{"t_C": 25, "value": 6.87, "U": 0.002}]})
    assert lab.refusal().code == "configuration-changed"
    amend(lab.db, NAME, edited, "A new assay")
    assert lab.results().ph[1].pwH0.value - before == pytest.approx(-2 * math.log10(1.001), abs=5e-5)
    (compared,) = lab.store().earlier
    assert compared.difference == pytest.approx(6.8643 - 6.87, abs=1e-4)
    assert compared.U_difference == pytest.approx(2 * math.hypot(0.00107, 0.001), abs=5e-5)
    assert not compared.agrees
    assert "cannot be run" in harned("run", edited, "--sim").err
    assert "nothing to pause" in harned("pause", NAME, "--why", "x").err


def test_a_runs_readings_give_its_results_in_any_loggers_files(tmp_path):
    changes = {"keep": 8, "schedule": SHORT}
    rows, results = run_of(tmp_path, seed=0, **changes)
    for writer in WRITERS:
        difference, has_same_verdicts = against_its_run(tmp_path, writer, rows, results, **changes)
        assert difference < 0.00005
        assert has_same_verdicts


def test_a_probe_that_has_left_the_bath_gives_no_certificate():
    fault = {"kind": "probe-out", "target": "thermometer", "at_h": 18.7, "for_h": 0.79}
    outcome = faulty_log(seed=2, faults=[fault], schedule=SHORT)  # its logger has no second temperature
    assert "in step 2 (22 °C), the emfs are those of about 25 °C" in " ".join(outcome["warnings"])
    assert outcome["verdict"] == "a check refuses the certificate"


def test_the_command_only_looks_and_gives_json(harned):
    files = sorted(EXAMPLE.glob("*.csv"))
    done = harned("import", *files, "--campaign", EXAMPLE, "--dry-run", "--json")
    assert [step["t_C"] for step in done.json["steps"]] == [25, 25, 15, 37, 25]
    assert not done.json["stored"]
    assert not Path("harned.db").exists()
    assert import_log(files, EXAMPLE, dry_run=True) == done.json
    assert "--campaign" in harned("import", files[0]).err


def test_emfs_that_a_spreadsheet_has_rounded_are_not_shown_to_be_stable(lab):
    for row in lab.cells:
        row.update({channel: round(row[channel], 4) for channel in CHANNELS})
    found = lab.store(limits={"pair_V": 150e-6, "closure_V": 150e-6})
    assert "emf is logged in steps of 100 µV" in text_of(found, "log-too-coarse")
    assert "standard uncertainty of 28.9 µV" in text_of(found, "log-rounded")
    assert "stability" in lab.failed()


@pytest.mark.parametrize(("decimals", "codes"), [(3, []), (1, ["log-rounded"]), (0, ["log-too-coarse", "log-rounded"])])
def test_a_rounded_temperature_is_pointed_out(lab, decimals, codes):
    for row in lab.cells:
        row["t_C"] = round(row["t_C"], decimals)
    found = [warning.code for warning in lab.look().warnings]
    assert [code for code in found if code in ("log-too-coarse", "log-rounded")] == codes


def test_a_barometer_of_whole_hectopascals_may_stand_still_for_hours(lab):
    for row in lab.pressures:
        row["p / hPa"] = round(row["p / hPa"])
    for row in lab.pressures:
        if row["h"] < 5:
            row["p / hPa"] = lab.pressures[0]["p / hPa"]
    found = lab.look(limits={"stable_V": 40e-6})
    assert text_of(found, "log-bad-readings") == ""
    assert "28.9 Pa" in text_of(found, "log-rounded")


def test_a_cell_that_moves_on_after_its_measurement_is_named(lab):
    assert text_of(lab.look(), "log-moved-on") == ""
    for row in lab.between(18.7, 19.6):
        row["5"] += 90e-6
        row["6"] += 90e-6
    assert re.search(r"step 1 .* in that step: A by \+(8|9)\d µV;", text_of(lab.look(), "log-moved-on"))


@pytest.mark.parametrize(("late_h", "said"), [(0, ""), (1, "1 h earlier"), (-2, "2 h later")])
def test_a_thermometers_clock_in_another_zone_is_named(lab, late_h, said):
    paths = [lab.write("t.csv", [{"h": row["h"] + late_h, "t_C": row.pop("t_C")} for row in lab.cells])]
    paths += [lab.write("c.csv", lab.cells), lab.write("p.csv", lab.pressures)]
    text = text_of(describe_log(judge_log(LogOrder(paths, lab.campaign_file()))), "temperature-not-followed")
    assert said in text
    assert bool(text) == bool(said)


def test_a_log_in_fahrenheit_is_not_simply_to_be_forced(lab):
    for row in lab.cells:
        row["t_C"] = 32 + 1.8 * row["t_C"]
    assert "is in °C" in text_of(lab.look(), "log-nothing-stable")


def test_logs_of_different_weeks_are_two_runs_however_well_they_agree(lab, harned):
    lab.store()
    lab.cells[0]["1"] += 5e-6
    for row in [*lab.cells, *lab.pressures]:
        row["h"] += 7 * 24
    lab.store(name="next-week")
    assert harned("combine", "lot", NAME, "next-week").code == 0
