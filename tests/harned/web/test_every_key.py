"""Every key of the campaign file and the bench file has a field in a served page, or a reason for having none."""

import inspect
import re
import shutil
import tomllib
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
import tomli_w

import harned as api
from drivers.registry import BUILT_IN, find_driver
from harned.config.driver_options import options_for_browser
from harned.config.load import load_campaign
from harned.service.begin import users
from harned.service.laboratory import benches, changes, instruments, settings
from harned.service.plan import folders
from harned.service.server_settings import load_server_settings
from tests.harned.web.every_key import KEYS, MARKED, OPTIONS, key_of, sample, value_at
from tests.harned.web.test_logs import files_for
from tests.harned.web.visiting import PASSWORD, Visitor, fetch, served_here

ROLES = ("voltmeter", "scanner", "bath", "thermometer", "gauge", "flow", "room")


def of_every_instrument(*keys):
    return {f"bench.{role}.{key}" for role in ROLES for key in keys}


NOT_FOR_THE_BROWSER = {
    "a path": {"bench", "weighings", "material.homogeneity", "material.stability", "laboratory.logo"}
    | {"bench.visa_library", *of_every_instrument("calibration.file", "calibrations.file")},
    "an instrument's address": of_every_instrument("address", "adapter"),
    "a URL, with a secret": {"alerts.urls", "alerts.heartbeat"},
    "it chooses the code that is loaded, and the commands that go to an address": of_every_instrument("model"),
    "it may hold addresses and commands; each other option has a field": of_every_instrument("options"),
    "it is worked out from the uploaded file": of_every_instrument("calibration.sha256", "calibrations.sha256"),
    "those who are to be checked could switch the check off": {"laboratory.review"},
    "it would shorten every wait of a real bench": {"schedule.time_scale"},
}
ADDRESS_OPTIONS = {("lauda", "rs485"), ("alicat", "unit")}
PROTOCOL_ENDINGS = ("query", "pattern", "command", "identity", "setup", "watch")

RECORD = {"certificate": "old", "date": "2020-01-01", "expires": "2098-01-01"}
BENCH = {
    "name": "whole",
    "voltmeter": {"model": "keysight-3458a", "address": "GPIB0::22::INSTR"},
    "scanner": {"model": "keysight-34970a", "address": "GPIB0::9::INSTR"},
    "bath": {"model": "lauda", "address": "COM3", "fluid": "water", "parity": "N", "handshake": "RTS/CTS"},
    "thermometer": {"model": "fluke-1594a", "address": "COM4"},
    "gauge": {"model": "described", "address": "COM5", "options": {"query": "P?", "pattern": "{value}"}},
    "flow": {"model": "alicat", "address": "COM6"},
    "room": {"model": "fluke-1620a", "address": "COM7"},
}
BENCH["gauge"]["options"] |= {"unit": "hPa", "identity": "BARO"}
SETTINGS = {"laboratory": {"address": "Street 1\nTown"}, "uncertainty": {"pressure_Pa": 500}}
SMALL_PLAN = {"replicates": "1", "hcl": "1", "pairs": "1", "schedule.temperatures_C": "25"}
LOG_KEYS = {"simulated": True, "pressure_Pa": 99000, "reversed_channels": [101], "program": "P", "operator": "O"}


@pytest.fixture(scope="module")
def site(tmp_path_factory, examples):
    """A bench with every role; plan 1, which has not begun; plan 2, whose run is a log; and a table."""
    folder = tmp_path_factory.mktemp("keys")
    bench = folder / "bench.toml"
    bench.write_text(tomli_w.dumps(BENCH), "utf-8")
    server = load_server_settings(folder / "harned.db", None, [bench], None, None)
    server.laboratory_path.write_text(tomli_w.dumps(SETTINGS), "utf-8")
    for role in users.ROLES:
        users.add(server.db, role, role, PASSWORD)
    api.import_table(examples / "worked-example.csv", "old", db=server.db)
    with served_here(server) as port:
        technician = Visitor(port, "technician")
        site = SimpleNamespace(server=server, bench=bench, technician=technician, me=Visitor(port, "approver"))
        site.plan = new_plan(site, "planned", bench="The simulated bench")
        site.logged = import_log(site, "logged", simulated="on", pressure_Pa=99000, reversed_channels=101)
        yield site


def new_plan(site, name, **fields):
    made = site.technician.submit("/plans/new", SMALL_PLAN | {"name": name} | fields)
    assert made.status == 200, made.errors or made.text
    return folders.open_plan(site.server, int(made.path.rpartition("/")[2]))


def import_log(site, name, **fields):
    """Store a log as the run of a new plan on the real bench. Each of `fields` must be in the page's form."""
    plan = new_plan(site, name, bench="whole")
    file_name, log = files_for(plan.file_data["cells"])[0]
    if "reversed_channels" in fields:
        log = re.sub(rb"(?m)^(2026[^,]*,[^,]*,)", rb"\1-", log)  # the first channel
    shown = site.technician.submit(f"/logs?plan={plan.number}", nth=1, file=[(file_name, log)])
    assert fields.keys() <= set(shown.page.xpath("//form[@method='get']//input/@name"))
    steps = site.technician.ask(f"{shown.path}&{urlencode(fields)}")
    assert steps.status == 200, steps.text
    stored = site.technician.submit(steps, program="P", operator="O")
    assert stored.path.endswith("/results"), stored.text
    return plan


def read(path):
    return tomllib.loads(path.read_text("utf-8"))


@pytest.fixture
def pages(site, monkeypatch):
    """Return the address of each form, the file that it edits, and what its fields lack of their keys' names.

    The files are not judged, because many keys exclude each other, and so that no refusal can hide what is taken.
    """

    def edit_unjudged(server, file, author, *, edit, judge):
        changes.edit_file(server, file, author, edit=edit, judge=lambda data: {"all": repr(data)})

    for module in (benches, instruments, settings):
        monkeypatch.setattr(module, "edit_file", edit_unjudged)
    for name in ("load_campaign", "review", "review_cells"):
        monkeypatch.setattr(folders, name, lambda _: None)
    monkeypatch.setattr(benches, "read_bench", lambda path: SimpleNamespace(name="whole"))

    paths = [site.bench, site.plan.path, site.logged.path, site.server.laboratory_path]
    contents = {path: path.read_bytes() for path in paths}
    with_records = {role: BENCH[role] | {"calibration": RECORD} for role in ROLES}
    with_records["thermometer"]["model"] = "isotech-millik"  # which has the most options
    site.bench.write_text(tomli_w.dumps(BENCH | with_records), "utf-8")
    with_tables = read(site.logged.path) | {"weighings": "own.csv"}
    with_tables["material"] = {"homogeneity": "h.csv", "stability": "s.csv"}
    site.logged.path.write_text(tomli_w.dumps(with_tables), "utf-8")
    calibrations = [f"/laboratory/benches/1/{role}/calibrations/{number}" for role in ROLES for number in (1, 0)]
    yield [
        ("/plans/1/edit", site.plan.path, ""),
        ("/plans/1/settings", site.plan.path, ""),
        ("/plans/2/settings", site.logged.path, ""),
        ("/laboratory/settings", site.server.laboratory_path, ""),
        *((address, site.bench, "bench.") for address in ("/laboratory/benches/1", *calibrations)),
    ]
    for path, content in contents.items():
        path.write_bytes(content)
    shutil.rmtree(site.logged.in_force_folder, ignore_errors=True)


def form_at(site, address):
    """Return the last form of a page: what a browser would send of it, and the fields that a person can change."""
    form = site.me.ask(address).page.xpath("//main//form")[-1]
    sent = {name: text or "" for name, text in form.form_values()}
    for name in form.xpath(".//input[@type='text']/@name"):
        sent[name] = sent[name].replace("\n", "")  # as a browser does
    return sent | {"why": "a test"}, form.xpath(".//*[self::input[@type!='hidden'] or self::select or self::textarea]")


def post(site, address, fields):
    """Post a form, and return the status. The page that follows is not opened."""
    kind = {"Content-Type": "application/x-www-form-urlencoded"}
    return fetch(site.me.port, address, "POST", urlencode(fields), Cookie=site.me.cookie, **kind).status


def round_trip(site, address, path, prefix):
    """Change every field of a form at once, and return the keys whose values have arrived in the file."""
    sent, fields = form_at(site, address)
    expected = {}
    for number, field in enumerate(fields):
        if key := key_of(field.name, prefix):
            text, expected[field.name] = sample(key, number, sent[field.name])
            assert field.tag != "select" or text in field.value_options, field.name
            sent[field.name] = text
        elif field.name.endswith(".+"):
            sent[field.name] = "own"
        elif field.name == "laboratory.confirmed_defaults depth_mm":
            sent[field.name] = "true"
            expected["laboratory.confirmed_defaults"] = ["depth_mm"]
    assert post(site, address, sent) == 303, address
    saved = read(path)
    assert {name: value_at(saved, name.replace(".+", ".own")) for name in expected} == expected
    return {key_of(name, prefix) for name in expected}


def test_each_key_that_is_not_for_the_browser_has_a_reason():
    assert set().union(*NOT_FOR_THE_BROWSER.values()) == MARKED


def test_each_option_of_a_driver_has_a_field_unless_it_is_an_address_or_the_protocol():
    for model in BUILT_IN:
        options = inspect.signature(find_driver(model)).parameters.keys() - {"link"}
        protocol = {option for option in options if model == "described" and option.endswith(PROTOCOL_ENDINGS)}
        addresses = {option for option in options if (model, option) in ADDRESS_OPTIONS}
        assert options_for_browser(model).keys() == options - protocol - addresses


@pytest.fixture(scope="module")
def keys_of_logs(site):
    """The keys of [log] that have arrived from the form of a log's upload. Two of them exclude each other."""
    assert read(site.logged.path)["log"] == LOG_KEYS
    corrected = import_log(site, "corrected", emfs_corrected="on")
    assert read(corrected.path)["log"] == {"emfs_corrected": True, "program": "P", "operator": "O"}
    return {f"log.{key}" for key in (*LOG_KEYS, "emfs_corrected")}


def test_every_other_key_has_a_field_from_which_its_value_arrives_in_the_file(site, keys_of_logs, pages):
    arrived = set(keys_of_logs)
    for address, path, prefix in pages:
        arrived |= round_trip(site, address, path, prefix)
    assert arrived == (KEYS.keys() - MARKED) | OPTIONS.keys()


def test_an_untouched_form_changes_nothing(site, pages):
    for address, path, _ in pages:
        before = path.read_bytes()
        status = post(site, address, form_at(site, address)[0])
        assert status == (303 if address.startswith("/plans") else 400)
        assert path.read_bytes() == before, address


def forbidden_fields():
    """Return a field for each key that is not for the browser, under each name that a form might give it."""
    names = {key.removeprefix("bench.") for key in MARKED} | MARKED
    names |= {name.replace("calibrations.", "calibrations[1].") for name in names}
    names |= {f"{role}.options.{option}" for role in ROLES for option in ("rs485", "query", "setup")}
    return dict.fromkeys([*names, "flow.options.unit"], "77") | {"laboratory.review": "false", "room remove": "true"}


def test_no_form_takes_a_key_that_is_not_for_the_browser(site, pages):
    for address, path, _ in pages:
        before = path.read_bytes()
        assert post(site, address, form_at(site, address)[0] | forbidden_fields()) in (303, 400)
        assert path.read_bytes() == before, address


def test_nor_does_a_new_plan_or_an_amendment(site):
    plain = read(new_plan(site, "plain", bench="whole").path)
    tried = read(new_plan(site, "tried", **forbidden_fields() | {"bench": "whole"}).path)
    assert tried == plain | {"name": "tried"}
    refused = site.technician.submit("/plans/new", name="by its path", bench=str(site.bench))
    assert list(refused.errors) == ["bench"]
    typed = forbidden_fields() | {"laboratory.review": "true", "laboratory.strict": "true"}
    assert "Nothing differs" in site.me.submit("/campaigns/1/amend", typed, nth=-1).text


def test_a_stored_table_has_a_field_for_each_of_its_settings(site):
    in_form = {key_of(field.name) for field in form_at(site, "/campaigns/1/amend")[1]}
    tables = ("analysis", "uncertainty", "buffers", "acids", "material", "laboratory")
    lacking = {key for key in KEYS.keys() - MARKED - in_form if key.partition(".")[0] in tables}
    of_studies = {key for key in KEYS if key.endswith(("_sheet", "_column", "_where")) and key.startswith("material")}
    assert lacking == of_studies | {"laboratory.strict", "laboratory.confirmed_defaults"}  # the last has ticks


def test_a_stored_table_takes_a_changed_setting_and_gives_it_up_again(site):
    def amend(typed):
        preview = site.me.submit("/campaigns/1/amend", typed, nth=-1)
        second_form = dict(preview.page.xpath("//main//form")[0].form_values())
        assert post(site, "/campaigns/1/amend", second_form | {"why": "a test", "ticked": ""}) == 303
        return form_at(site, "/campaigns/1/amend")[0]

    before = form_at(site, "/campaigns/1/amend")[0]
    typed = {"uncertainty.gradient_K": "0.05", "analysis.convention": "ion-size:4", "laboratory.country": "NZ"}
    typed |= {"material.valid_until": "2099-01-31", "material.storage": "Dry\nDark", "buffers.phosphate.title": "Own"}
    typed |= {"laboratory.confirmed_defaults depth_mm": "true"}
    after = amend(typed)
    assert {name: after[name] for name in after if key_of(name.split()[0]) and after[name] != before[name]} == typed
    emptied = ("uncertainty.gradient_K", "laboratory.country", "material.valid_until", "material.storage")
    after = amend(dict.fromkeys(emptied, ""))
    assert [after[name] for name in emptied] == [before[name] for name in emptied]
    refused = site.me.submit("/campaigns/1/amend", {"uncertainty.bath_K": "-1"}, nth=-1)
    assert list(refused.errors) == ["uncertainty.bath_K"]


def test_a_buffer_of_two_salts_and_a_zero_check_are_entered_in_one_go(site):
    plan = new_plan(site, "own", bench="whole")
    typed = {"buffers.+": "mine", "buffers.+.title": "My phosphate"}
    for row, (formula, cations) in enumerate([("KH2PO4", "1"), ("Na2HPO4", "2")], start=1):
        ingredient = {"formula": formula, "molality": "0.02", "acids": "phosphoric = 1", "cations": cations}
        typed |= {f"buffers.+.ingredients[{row}].{key}": text for key, text in ingredient.items()}
    check = {"date": "2020-01-02", "point": "ice", "reading_C": "0,002", "who": "Me"}
    typed |= {f"before_use.zero_check.{key}": text for key, text in check.items()}
    assert site.me.submit(f"/plans/{plan.number}/settings", typed).status == 200
    campaign = load_campaign(plan.path).campaign
    assert [ingredient.cations for ingredient in campaign.buffers["mine"].ingredients] == [1, 2]
    assert campaign.before_use.zero_check.reading_C == 0.002
