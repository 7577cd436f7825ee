"""The laboratory's settings, calibrations, solutions and electrodes, kept in the page."""

import shutil
import threading
import tomllib
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from benchmarks.rig import dry_run
from harned.config.load import load_campaign
from harned.resources import CONFIGS
from harned.service.begin import users
from harned.service.laboratory import things
from tests.conftest import interrupt_at
from tests.harned.web.visiting import PASSWORD, Visitor, served

BENCH = "/laboratory/benches/1"
REAL = "/laboratory/benches/1/thermometer/calibrations"
SIMULATED = "/laboratory/benches/2/thermometer/calibrations"
RECORD = {"certificate": "T-7", "date": "2025-02-03", "expires": "2098-02-03", "range_C": "0 60", "u_K": "0,004"}


@pytest.fixture(scope="module")
def site(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("laboratory")
    db = shutil.copy(finished.db, folder / "harned.db")
    bench = shutil.copy(CONFIGS / "bench-keysight.toml", folder / "bench.toml")
    for role in users.ROLES:
        users.add(db, role, role, PASSWORD)
    with served(db, "--operate", "--bench", bench) as (_, port):
        yield folder, {role: Visitor(port, role) for role in users.ROLES}


def record(row=1, **changes):
    return {f"thermometer.calibrations[{row}].{key}": text for key, text in (RECORD | changes).items()}


def planned(site, name, **fields):
    folder, people = site
    number = int(people["technician"].submit("/plans/new", name=name, **fields).path.rpartition("/")[2])
    return load_campaign(next((folder / "campaigns").glob(f"{number:04d}-*/campaign.toml"))).campaign


def test_settings_are_saved_with_a_name_and_a_reason_and_reach_a_new_plan(site):
    approver = site[1]["approver"]
    typed = {"laboratory.name": "Lab <1>", "laboratory.strict": "true", "limits.pair_V": "5e-5"}
    assert list(approver.submit("/laboratory/settings", typed).errors) == ["why"]
    saved = approver.submit("/laboratory/settings", typed | {"uncertainty.depth_mm": "1,5"}, why="accreditation")
    assert "by approver: accreditation" in saved.text
    assert "Lab <1>. It is strict" in saved.text
    campaign = planned(site, "with the settings")
    assert campaign.laboratory.strict
    assert campaign.limits.pair_V == 5e-5
    assert campaign.uncertainty.depth_mm == 1.5


def test_each_faulty_setting_is_marked_and_nothing_is_saved(site):
    approver = site[1]["approver"]
    before = approver.ask("/laboratory").text
    typed = {"laboratory.address": "kept", "limits.stable_K": "10", "uncertainty.electrode_bias_V": "12"}
    refused = approver.submit("/laboratory/settings", typed, why="units")
    assert set(refused.errors) == {"limits.stable_K", "uncertainty.electrode_bias_V"}
    assert ">kept</textarea>" in refused.body.decode()
    assert approver.ask("/laboratory").text == before


def test_the_browser_cannot_give_a_path_or_a_url_or_switch_the_review_off(site):
    folder, people = site
    typed = {"laboratory.logo": "../x", "alerts.urls": "json://localhost", "laboratory.review": "false"}
    people["approver"].submit("/laboratory/settings", typed | {"laboratory.place_of_work": "Room 1"}, why="moved")
    saved = tomllib.loads((folder / "campaigns/laboratory.toml").read_text("utf-8"))
    assert saved["laboratory"]["place_of_work"] == "Room 1"
    assert not {"logo", "review", "alerts"} & {*saved, *saved["laboratory"]}


def test_a_calibration_is_entered_with_its_file_corrected_and_removed(site):
    folder, people = site
    technician = people["technician"]
    assert list(technician.submit(f"{REAL}/0", record(date=""), why="new").errors) == [*record()][1:2]
    assert list(technician.submit(f"{REAL}/0", record(u_K="4"), why="new").errors) == [*record()][4:]
    page = b"<script>alert(1)</script>"
    entered = technician.submit(f"{REAL}/0", record(correction_K="0.002"), why="new", file=("..\\Кал.html", page))
    assert "calibrated until 2098-02-03" in entered.text
    sent = technician.ask(f"{REAL}/1/file")
    assert sent.body == page
    assert sent.getheader("content-disposition").startswith("attachment")
    assert sent.getheader("content-type") == "application/octet-stream"

    corrected = technician.submit(f"{REAL}/1", record(correction_K="-0.002"), why="the sign")
    assert "0.002 K" in corrected.text
    text = (folder / "bench.toml").read_text("utf-8")
    assert "# plain water cannot go to 0 °C" in text
    assert tomllib.loads(text)["thermometer"]["calibrations"][0]["correction_K"] == -0.002
    assert planned(site, "calibrated", bench="bench 1").bench.thermometer.records[0].file == "Кал.txt"

    technician.submit(f"{REAL}/1", why="another thermometer's", remove="true")
    assert not tomllib.loads((folder / "bench.toml").read_text("utf-8"))["thermometer"].get("calibrations")


def test_a_calibration_of_the_simulated_bench_reaches_a_new_plan(site):
    assert site[1]["technician"].submit(f"{SIMULATED}/0", record(), why="rehearsal").path == "/laboratory"
    thermometer = planned(site, "rehearsed", bench="The simulated bench").bench.thermometer
    assert [each.certificate for each in thermometer.records] == ["SIMULATED-T1", "T-7"]


def test_solutions_of_one_name_are_one_only_if_their_weighings_are(examples, tmp_path):
    folder = shutil.copytree(examples / "trace", tmp_path / "trace")
    for name in ("run-1", "run-2"):
        with suppress(KeyboardInterrupt):
            dry_run(folder / f"{name}.toml", show=interrupt_at(0))
    solutions = things.list_things(folder / "harned.db").by_kind[things.SOLUTIONS]
    uses = [[use.campaign for use in thing.uses] for thing in solutions if thing.name == "phosphate 0.005"]
    assert uses == [["run-1"], ["run-2"]]


def test_electrodes_are_listed_with_their_campaigns(site, harned):
    folder, people = site
    rows = "cell,buffer,t_C,m_Cl,emf_V,electrode,stock\nH1,HCl,25,0.01,0.4642,{},Stock A\n"
    for name, label in (("first", "Ag 1"), ("second", "ag-1")):
        (folder / "t.csv").write_text(rows.format(label))
        assert harned("import", folder / "t.csv", "--name", name, "--db", folder / "harned.db").code == 0
    listed = people["technician"].ask("/laboratory/things").page.xpath("//tr[td]")
    used = {row[0].text_content().strip(): row[2].text_content() for row in listed}
    assert used["Ag 1"] == "second, first"
    assert used["Stock A"] == "second, first"


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"name": "The simulated bench"}, "another bench has this name"),
        ({"thermometer.options.channel": "25"}, "from 1 to 24"),
        ({"bath.safe_C": "80"}, "limits_C"),
    ],
)
def test_a_faulty_setting_of_a_bench_is_refused(site, typed, words):
    folder, people = site
    before = (folder / "bench.toml").read_bytes()
    refused = people["approver"].submit(BENCH, typed, why="a mistake")
    assert refused.status == 400
    assert words in refused.text
    assert (folder / "bench.toml").read_bytes() == before


def test_a_renamed_bench_is_offered_under_its_new_name_with_its_new_settings(site):
    approver = site[1]["approver"]
    typed = {"name": "Room 2", "gauge.baud": "9600", "voltmeter.options.acal": "true", "gauge.serial": "G-1"}
    assert list(approver.submit(BENCH, typed).errors) == ["why"]
    listed = approver.submit(BENCH, typed, why="rewired")
    assert "by approver: rewired" in listed.text
    assert "baud rate: nothing → 9600" in listed.text
    assert "Voltmeter, autocalibration: nothing → true" in listed.text
    bench = planned(site, "on the renamed bench", bench="Room 2").bench
    assert bench.gauge.baud == 9600
    assert bench.gauge.serial == "G-1"
    assert bench.voltmeter.options == {"acal": True}
    assert approver.submit(BENCH, name="bench 1", why="back").path == "/laboratory"


def test_a_test_alert_goes_to_the_addresses_of_the_settings_which_the_page_never_shows(site):
    folder, people = site
    technician = people["technician"]
    assert "No alert is set up" in technician.ask("/laboratory/alerts").text
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("content-length", 0)))
            received.append(self.path)
            self.send_response(500 if "broken" in self.path else 200)
            self.end_headers()

        do_POST = do_GET

    def send_test(path):
        host = f"127.0.0.1:{receiver.server_port}"
        alerts = f'[alerts]\nurls = ["json://{host}/{path}"]\nheartbeat = "http://{host}/secret-beat"\n'
        settings.write_text(before + alerts, "utf-8")
        return technician.submit("/laboratory/alerts", {"alerts.urls": f"json://{host}/from-the-browser"})

    settings = folder / "campaigns/laboratory.toml"
    before = settings.read_text("utf-8") if settings.exists() else ""
    with HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.01], daemon=True).start()
        sent = send_test("secret")
        failed = send_test("secret-broken")
        receiver.shutdown()
    settings.write_text(before, "utf-8")
    assert received == ["/secret", "/secret-beat", "/secret-broken", "/secret-beat"]
    assert "The test was sent" in sent.text
    assert "json://…" in sent.text
    assert failed.status == 409
    assert "could not be sent to address 1" in failed.text
    assert b"secret" not in sent.body + failed.body


def test_the_first_page_names_an_expired_calibration_of_the_simulated_bench(site):
    technician = site[1]["technician"]
    form = technician.ask(f"{SIMULATED}/0")
    [number] = [name for name in form.page.forms[-1].fields if name.endswith(".certificate")]
    typed = {"certificate": "T-OLD", "date": "2025-06-01", "expires": "2026-06-01"}
    expired = {number.removesuffix("certificate") + key: text for key, text in (RECORD | typed).items()}
    assert technician.submit(form, expired, why="a rehearsal").path == "/laboratory"
    assert "Calibration expired Thermometer of The simulated bench, 2026-06-01" in technician.ask("/").text
