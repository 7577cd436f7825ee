import atexit
import gc
import hashlib
import io
import json
import os
import pickle
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from collections import namedtuple
from functools import partial
from pathlib import Path
from types import ModuleType

import pytest
import tomli_w
from hypothesis import settings
from lxml import etree
from sqlalchemy import create_engine

from benchmarks.rig import SHORT, dry_run, merged, write_campaign
from harned.cli import main
from harned.record.journal import open_record
from harned.record.opening import open_database
from harned.resources import CONFIGS
from sim.bench import Bench
from tests.night import DAWN_S, sleep_through_the_night

settings.register_profile("seeded", derandomize=True, max_examples=100, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
AWKWARD = '<script>alert(1)</script> & #panic("x") *$a^2$* {{7*7}} Ж'


def pytest_configure():
    """The suite commits a million rows one by one. In memory that is minutes quicker, and no test cuts the power."""
    # Not this computer's own notes and locks of benches. The workers inherit it.
    if "PYTEST_XDIST_WORKER" not in os.environ:
        os.environ["HARNED_MACHINE_DIR"] = (folder := tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["TZ"] = "UTC"  # dates follow the computer's zone, and the expected ones are UTC's
    if hasattr(time, "tzset"):
        time.tzset()
    memory = Path("/dev/shm")
    if memory.is_dir() and os.access(memory, os.W_OK) and shutil.disk_usage(memory).free > 2e9:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(memory))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each subprocess compiles the whole program again
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and the other workers need the cores
    gc.set_threshold(50_000)  # not the commands' own number, so that a test can tell whether one has set it


def pytest_collection_finish():
    """The libraries and the tests stay until the end, so the collector of garbage need not search them."""
    gc.collect()
    gc.freeze()


class _ContentPickler(pickle.Pickler):
    """Pickles a module as its name."""

    def persistent_id(self, thing):
        return thing.__name__ if isinstance(thing, ModuleType) else None


@pytest.fixture(scope="session", autouse=True)
def figures_are_drawn_once():
    """Many certificates have the same figures. A PDF gets the earlier file if its function and its data are equal."""
    from harned.certificates.render import pdf

    files, figure_file = {}, pdf.figure_file

    def remembered(draw, file_format):
        pickler = _ContentPickler(content := io.BytesIO())
        pickler.fast = True  # equal objects then give equal bytes, whether they are shared or not
        pickler.dump((draw, file_format))
        key = hashlib.sha256(content.getvalue()).digest()
        if key not in files:
            files[key] = figure_file(draw, file_format)
        return files[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pdf, "figure_file", remembered)
        yield


@pytest.fixture
def without_blind_spots(monkeypatch):
    """Skips the search for blind spots, which is most of the cost of a review or a draft, in tests of other things."""
    for module in ("harned.certificates.issuing", "harned.service.release.reviews", "harned.evidence.forecast"):
        monkeypatch.setattr(f"{module}.find_blind_spots", lambda *_, **__: [])


class Result:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def machine_folder(monkeypatch, tmp_path_factory):
    """No test finds the notes of another's runs."""
    folder = tmp_path_factory.mktemp(f"machine-{uuid.uuid4().hex}", numbered=False) / "harned"
    monkeypatch.setenv("HARNED_MACHINE_DIR", str(folder))
    return folder


@pytest.fixture
def harned(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in the test's own folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HARNED_DB", raising=False)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Result(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def campaign(tmp_path):
    """Writes a short campaign named `trial`: 18 h, then 25, 30 and 25 °C, in H1, A1, B1 and C1."""

    def write(name="trial", **changes):
        return write_campaign(tmp_path / name, **merged({"keep": 4, "schedule": dict(SHORT)}, changes))

    return write


@pytest.fixture
def steered(harned, campaign, request):
    """Runs a campaign, giving each (hours, command...) once its time has come. A command may be a function."""

    def run(*orders, **changes):
        waiting, seen = list(orders), []
        if orders and orders[0][0] * 3600 > DAWN_S:
            request.getfixturevalue("short_night")

        def show(progress):
            if waiting and progress.elapsed_s > waiting[0][0] * 3600:
                _, command, *more = waiting.pop(0)
                if callable(command):
                    return seen.append(command())
                extra = ["--json"] if command == "status" else ["--who", "night shift", "--why", "a reason"]
                seen.append(done := harned(command, "trial", *more, *extra))
                assert done.code == 0, done.err

        outcome = dry_run(campaign(**{"simulation": {"errors": False}} | changes), db="harned.db", show=show)
        outcome.seen = seen
        return outcome

    return run


@pytest.fixture
def benches(monkeypatch):
    """The simulated benches, as they are made."""
    made, make = [], Bench.__init__
    monkeypatch.setattr(Bench, "__init__", lambda bench, *more: (made.append(bench), make(bench, *more))[1])
    return made


@pytest.fixture
def short_night(monkeypatch, benches):
    """Dry runs in this process leave out the scans of hours 1.5 to 16.5: see night.py."""
    sleep_through_the_night(monkeypatch, benches)


def with_faults(*faults):
    """The simulation's table, from (kind, target, at_h, other keys)."""
    listed = [{"kind": kind, "target": target, "at_h": at_h} | dict(*more) for kind, target, at_h, *more in faults]
    return {"errors": False, "faults": listed}


def interrupt_at(hours, error=KeyboardInterrupt):
    def show(progress):
        if progress.elapsed_s > hours * 3600:
            raise error

    return show


def wait_for(condition):
    """Asks less often the longer it waits, because asking takes the processor from what is waited for."""
    began = time.monotonic()
    while not condition():
        waited_s = time.monotonic() - began
        assert waited_s < 120
        time.sleep(min(0.05 + waited_s / 10, 0.5))


@pytest.fixture
def shared():
    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"the outside reference {name} is not beside this checkout")
        return SHARED / name

    return find


@pytest.fixture
def schema(shared):
    """The schema of the Digital Calibration Certificate."""
    folder = shared("dcc")

    class Local(etree.Resolver):
        def resolve(self, url, _, context):
            return self.resolve_filename(str(folder / url.rsplit("/", 1)[-1]), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Local())
    return etree.XMLSchema(etree.parse(str(folder / "dcc.xsd"), parser))


@pytest.fixture(scope="session")
def examples():
    return CONFIGS / "examples"


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """One finished short campaign of eight cells, for tests that only read it or copy it."""
    return dry_run(write_campaign(tmp_path_factory.mktemp("finished") / "trial", keep=8, schedule=SHORT))


@pytest.fixture(scope="session")
def certified_db(finished, tmp_path_factory):
    """A copy of the finished campaign, with a certificate whose lot has an awkward name."""
    from harned.certificates.drafting import Request
    from harned.certificates.issuing import certify
    from harned.config.choices import Choices

    folder = tmp_path_factory.mktemp("certified")
    wording = {"material": {"lot": AWKWARD}, "laboratory": {"name": "Laboratory", "country": "NZ"}}
    (folder / "wording.toml").write_text(tomli_w.dumps(wording), "utf-8")
    with open_database(db := shutil.copy(finished.db, folder / "harned.db")) as database:
        certify(open_record(database, "trial"), Request("Head", choices=Choices(folder / "wording.toml")))
    return db


@pytest.fixture
def copy_of_finished(finished, tmp_path):
    return shutil.copy(finished.db, tmp_path / "harned.db")


def missing(why):
    """CI installs everything, so there a skip would hide a fault."""
    (pytest.fail if os.environ.get("HARNED_CI") else pytest.skip)(why)


def _postgres_programs():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None or Path(found).suffix.lower() != ".exe" * (os.name == "nt"):  # Wine sees Linux's
        missing("PostgreSQL's initdb and pg_ctl are not installed")
    return Path(found).resolve().parent


Server = namedtuple("Server", ["url", "stop", "start"])


@pytest.fixture(scope="session")
def postgres_server():
    programs = _postgres_programs()
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses to run as root
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "--auth=trust", "--username=harned", "--encoding=UTF8", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        start = partial(call, "pg_ctl", "-o", options, "-l", f"{folder}/log", "--wait", "start")
        start()
        yield Server(f"postgresql://harned@127.0.0.1:{port}", partial(call, "pg_ctl", "--mode=fast", "stop"), start)
        call("pg_ctl", "--mode=immediate", "stop")


@pytest.fixture
def postgres(postgres_server):
    name = f"test_{uuid.uuid4().hex}"
    url = f"{postgres_server.url}/postgres".replace("postgresql", "postgresql+psycopg")
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    engine.dispose()
    return f"{postgres_server.url}/{name}"


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    return request.getfixturevalue("postgres") if request.param == "postgresql" else str(tmp_path / "harned.db")
