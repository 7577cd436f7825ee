import asyncio
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest
from pypdf import PdfReader, PdfWriter

from drivers.clock import SystemClock
from tests.harned.certificates.keys import (
    AUTHORITY,
    DAY,
    NOW,
    PASSPHRASE,
    make_keys,
    new_holder,
    others_accept,
    save_key,
)

pytestmark = pytest.mark.usefixtures("without_blind_spots")

FILES = ("out/certificate.pdf", "out/certificate.xml")


@pytest.fixture
def sign(harned, copy_of_finished, monkeypatch):
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", PASSPHRASE)
    return lambda *more: harned("certify", "trial", "--out", "out", "--sign", "key.p12", *more)


@pytest.mark.parametrize("elliptic", [False, True])
def test_others_accept_our_signatures_and_nobody_an_edited_file(harned, sign, elliptic):
    make_keys(elliptic=elliptic)
    make_keys("other.p12", "other.pem", elliptic=True)  # with the same names
    assert "signed by Head of laboratory, NZ" in sign().out
    assert harned("verify", "trial").code == 0
    assert PASSPHRASE.encode() not in b"".join(path.read_bytes() for path in Path().rglob("*.*") if path.is_file())
    Path("harned.db").unlink()
    for file, old, new in zip(FILES, (b"PH-0001-v1", b">6.8"), (b"PH-0002-v1", b">6.9"), strict=True):
        assert others_accept(file)
        found = harned("verify", file, "--trust", "ca.pem", "--json").json
        assert [found[key] for key in ("identifier", "signer", "state")] == [
            "PH-0001-v1",
            "Head of laboratory, NZ",
            None,
        ]
        refused = harned("verify", file, "--trust", "other.pem")
        assert (refused.code, "vouches for that key" in refused.err) == (1, True)
        Path(file).write_bytes(Path(file).read_bytes().replace(old, new, 1))
        assert not others_accept(file)
        assert "changed since it was signed" in harned("verify", file, "--trust", "ca.pem").err
    assert not Path("harned.db").exists()


def test_the_signed_files_keep_their_forms_and_take_no_addition(harned, sign, schema):
    from lxml import etree

    make_keys()
    sign()
    schema.assertValid(etree.parse(FILES[1]))
    assert b"<dcc:countryCodeISO3166_1>NZ<" in Path(FILES[1]).read_bytes()
    root = PdfReader(FILES[0]).trailer["/Root"]
    (field,) = (each.get_object() for each in root["/AcroForm"]["/Fields"])
    # What PDF/A-2 asks of a widget: it prints, is not hidden, and has an appearance unless it has no size.
    assert (field["/F"] & 0b100111, set(field["/Rect"])) == (4, {0})
    assert b"pdfaid" in root["/Metadata"].get_data()
    writer, stream = PdfWriter(FILES[0], incremental=True), io.BytesIO()
    writer.add_blank_page()
    writer.write(stream)
    Path("longer.pdf").write_bytes(stream.getvalue())
    Path("short.pdf").write_bytes(stream.getvalue()[:5000])
    Path("split.xml").write_bytes(Path(FILES[1]).read_bytes().replace(b">6.8", b">6.<!-- -->8", 1))
    assert [harned("verify", name, "--trust", "ca.pem").code for name in ("longer.pdf", "short.pdf", "split.xml")] == [
        1
    ] * 3


def test_a_wrong_passphrase_or_an_expired_key_uses_no_number(harned, sign, monkeypatch):
    make_keys(days=(-9, -2), elliptic=True)
    assert "expired on" in sign().err
    make_keys(elliptic=True)
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", "wrong secret")
    assert ("passphrase is wrong" in (refused := sign()).err, "wrong secret" in refused.err) == (True, False)
    monkeypatch.delenv("HARNED_KEY_PASSPHRASE")
    assert "HARNED_KEY_PASSPHRASE" in sign().err
    assert not Path("out").exists()
    assert "Issued PH-0001-v1" in harned("certify", "trial", "--out", "out").out
    assert "no signature" in harned("verify", FILES[0], "--trust", "ca.pem").err
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", PASSPHRASE)
    assert "(signer)" in sign().err


def test_a_key_that_has_expired_since_is_said_to_have(harned, sign, monkeypatch):
    make_keys(elliptic=True)
    sign()
    later = SystemClock().now_utc() + timedelta(days=60)
    monkeypatch.setattr(SystemClock, "now_utc", lambda _: later)
    for file in FILES:
        assert "expired since" in harned("verify", file, "--trust", "ca.pem", "--json").json["warnings"][0]


def test_it_signs_and_verifies_in_a_notebook_too(sign, harned):
    async def cell():
        return sign().code, harned("verify", FILES[0], "--trust", "ca.pem").code

    make_keys()
    with ThreadPoolExecutor(1) as pool:  # the browser's tests may have a loop in this thread
        assert pool.submit(asyncio.run, cell()).result() == (0, 0)


def test_an_expired_intermediate_uses_no_number(harned, sign):
    middle = new_holder("CN=Intermediate", AUTHORITY, use="key_cert_sign", start=NOW - 9 * DAY, end=NOW - DAY)
    save_key(new_holder("CN=Head", middle), others=[middle])
    refused = sign()
    assert refused.code == 1
    assert "key.p12: the certificate of Intermediate expired on" in refused.err
    assert harned("certificates", "--json").json["certificates"] == []


def test_a_laboratory_can_choose_the_plain_xml_signature(harned, sign):
    make_keys(elliptic=True)
    Path("plain.toml").write_text('[laboratory]\nxml_signature = "plain"')
    assert sign("--settings", "plain.toml").code == 0
    assert Path(FILES[1]).read_bytes().count(b"<ds:Reference ") == 1  # dcclib accepts no more
    assert others_accept(FILES[1])
    assert harned("verify", FILES[1], "--trust", "ca.pem").code == 0
