"""A file that a user has uploaded comes back only as a download, so that no browser runs what it holds."""

import hashlib
import re
import shutil
from types import SimpleNamespace

import pytest

import harned as api
from harned.service.begin import users
from harned.service.server_settings import load_server_settings
from harned.web.app import OPERATING, READ_ONLY
from tests.harned.service.test_amendments import edit
from tests.harned.web.visiting import PASSWORD, Visitor, served_here

SCRIPT = b"<script>alert(7)</script>"
HTML = ("page.html", b"<!doctype html><html>" + SCRIPT + b"</html>")
SVG = ("picture.svg", b'<svg xmlns="http://www.w3.org/2000/svg">' + SCRIPT + b"</svg>")
FILES = pytest.mark.parametrize("file", [HTML, SVG], ids=["html", "svg"])
RECORD = {"certificate": "T-7", "date": "2020-02-03", "expires": "2098-02-03", "range_C": "0 60", "u_K": "0.004"}
CALIBRATIONS = "/laboratory/benches/1/thermometer/calibrations"
# The address of each form that takes a file, and its place among its page's forms. The calibration's has its own test.
FORMS = {
    "/laboratory/settings": 0,
    "/campaigns/2/amend": 0,
    "/campaigns/2/homogeneity": 0,
    "/campaigns/2/stability": 0,
    "/comparisons": 0,
    "/tables": 0,
    "/logs": 1,
}


@pytest.fixture(scope="module")
def site(tmp_path_factory, finished, examples):
    folder = tmp_path_factory.mktemp("downloads")
    db = shutil.copy(finished.db, folder / "harned.db")
    trial = shutil.copytree(finished.path.parent, folder / "trial", ignore=shutil.ignore_patterns("*.db*"))
    api.import_table(examples / "worked-example.csv", "table", db=db)
    users.add(db, "approver", "approver", PASSWORD)
    server = load_server_settings(db, None, [trial / "bench.toml"], None, None)
    with served_here(server) as port:
        yield SimpleNamespace(server=server, trial=trial, me=Visitor(port, "approver"))


def assert_is_download(reply, content):
    assert reply.body == content
    assert reply.getheader("content-disposition").startswith("attachment;")
    assert reply.getheader("content-type") == "application/octet-stream"


def test_every_form_that_takes_a_file_is_tried_here():
    uploading = {re.sub("{.*?}", "2", path) for path, page in OPERATING.items() if page.uploads or page.uploads_log}
    assert uploading == {*FORMS, "/laboratory/benches/2/2/calibrations/2"}


@FILES
def test_a_calibrations_file_is_a_download_from_the_bench_and_from_the_record(site, file):
    edit(site.trial / "bench.toml", thermometer={"calibrations": []})
    typed = {f"thermometer.calibrations[1].{key}": text for key, text in RECORD.items()}
    listed = site.me.submit(f"{CALIBRATIONS}/0", typed, why="new", file=file)
    (address,) = listed.page.xpath("//a[.='its file']/@href")
    assert_is_download(site.me.ask(address), file[1])
    edit(site.trial / "campaign.toml", use_calibration={"thermometer": "T-7"})
    api.amend("trial", site.trial / "campaign.toml", "Its certificate", db=site.server.db)
    assert_is_download(site.me.ask(f"/campaigns/1/files/{hashlib.sha256(file[1]).hexdigest()}"), file[1])


@FILES
def test_a_studys_table_is_a_download_whatever_its_name(site, examples, file):
    header, *rows = (examples / "lot/homogeneity.csv").read_bytes().splitlines()
    content = b"\n".join([header + b",note", *(row + b"," + file[1].replace(b'"', b"'") for row in rows)])
    shown = site.me.submit("/campaigns/2/homogeneity", file=(file[0], content))
    assert SCRIPT not in shown.body
    assert site.me.submit(shown, why="its study").path == "/campaigns/2/lot"
    assert_is_download(site.me.ask(f"/campaigns/2/files/{hashlib.sha256(content).hexdigest()}"), content)


@FILES
def test_no_other_upload_comes_back_as_it_was_sent(site, file):
    for address, nth in FORMS.items():
        files = [file] if address == "/logs" else file
        shown = site.me.submit(address, nth=nth, file=files, why="a test", copy="")
        assert shown.status in (200, 400), address
        assert SCRIPT not in shown.body, address
    kept = [path for path in (site.server.folder / "uploads").rglob("*.*") if path.read_bytes() == file[1]]
    assert len(kept) == 2  # as a table, and as a log
    for path in kept:
        by_digest = [route for route in READ_ONLY | OPERATING if re.search("{(digest|sha256)}", route)]
        addresses = [re.sub("{(digest|sha256)}", path.parent.name, route) for route in by_digest]
        in_folder = path.relative_to(site.server.folder).as_posix()
        for address in (*addresses, f"/{in_folder}", f"/static/{in_folder}"):
            assert SCRIPT not in site.me.ask(address.replace("{id:int}", "2")).body, address


@FILES
def test_a_logo_is_a_png_or_a_jpeg_and_no_page_gives_it(site, file):
    assert list(site.me.submit("/laboratory/settings", why="ours", file=file).errors) == ["file"]
    disguised = (file[0], b"\x89PNG\r\n\x1a\n" + file[1])
    assert site.me.submit("/laboratory/settings", why="ours", file=disguised).path == "/laboratory"
    name = site.server.read_defaults()["laboratory"]["logo"].rpartition("logo-")[2]
    assert name.endswith(".png")
    for folder in ("", "/static", "/laboratory"):
        assert site.me.ask(f"{folder}/logo-{name}").status == 404
