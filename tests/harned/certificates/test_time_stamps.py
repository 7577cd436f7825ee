"""A time stamp proves a signature's date. An authority that gives no sound one issues nothing."""

import base64
import re
import shutil
import socket
import threading
from pathlib import Path

import pytest
from asn1crypto import core, tsp

import harned as api
from harned.certificates.signatures import stamps
from harned.certificates.signing import SigningKey
from harned.service.begin import users
from tests.harned.certificates.keys import (
    AUTHORITY,
    DAY,
    NOW,
    PASSPHRASE,
    new_holder,
    others_accept,
    save_key,
    save_trust,
    set_clock,
    verified,
)
from tests.harned.certificates.stamping import SMALL_XML, answer_of, new_stamper, small_pdf, stamping_server
from tests.harned.web.visiting import PASSWORD, Visitor, served

pytestmark = pytest.mark.usefixtures("without_blind_spots")

TEN_YEARS_ON = NOW + 3653 * DAY
FILES = ("certificate.pdf", "certificate.xml")
FORMATS = ("pdf", "xml", "plain xml")


@pytest.fixture(scope="module")
def key_file(tmp_path_factory):
    middle = new_holder("CN=Intermediate", AUTHORITY, use="key_cert_sign", end=NOW + 9 * DAY)
    return save_key(new_holder("CN=Head", middle), tmp_path_factory.mktemp("key") / "key.p12", [middle])


@pytest.fixture
def authority():
    with stamping_server() as server:
        yield server


@pytest.fixture(scope="module")
def stamped(finished, key_file, tmp_path_factory):
    """The folder of a certificate that was signed and stamped today, with its database."""
    folder = tmp_path_factory.mktemp("stamped")
    db = shutil.copy(finished.db, folder / "harned.db")
    with stamping_server() as server:
        api.certify("trial", folder, db=db, sign=key_file, passphrase=PASSPHRASE, time_stamp=server.url)
    assert len(server.calls) == len(FILES)  # an authority may charge for each
    return folder


@pytest.fixture
def signing(harned, key_file, authority, monkeypatch):
    """The options of a command that signs with a time stamp."""
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", PASSPHRASE)
    save_trust("ca.pem", AUTHORITY)
    return ["--sign", key_file, "--time-stamp", authority.url]


def sign_small(form, key_file, url):
    key = SigningKey(key_file, PASSPHRASE, stamps.StampAuthority(url))
    if form == "pdf":
        return key.sign_pdf(small_pdf(), "certificate", "PH-0009-v1")
    return key.sign_xml(SMALL_XML, plain=form == "plain xml")


def codes(verdict):
    return [notice["code"] for notice in verdict["notices"]]


# What a stamp proves


@pytest.mark.parametrize(("file", "old", "new"), [(FILES[0], b"595.2", b"594.2"), (FILES[1], b">6.8", b">6.9")])
def test_in_ten_years_a_stamped_certificate_verifies_and_an_edited_one_does_not(
    stamped, tmp_path, monkeypatch, file, old, new
):
    assert AUTHORITY.certificate.not_valid_after_utc < TEN_YEARS_ON  # and the others end before this one
    set_clock(monkeypatch, TEN_YEARS_ON)
    data = (stamped / file).read_bytes()
    verdict = verified(data, tmp_path)
    assert verdict["ok"]
    assert verdict["warnings"] == []
    assert verdict["time_stamp"]["by"] == "Stamps"
    assert NOW.isoformat() <= verdict["time_stamp"]["utc"] < (NOW + DAY).isoformat()
    edited = verified(data.replace(old, new, 1), tmp_path)
    assert edited["problems"] == ["it has been changed since it was signed"]


@pytest.mark.parametrize("file", FILES)
def test_pdfsig_and_xmlsec1_accept_a_stamped_certificate(harned, stamped, file):
    save_trust("ca.pem", AUTHORITY)
    assert others_accept(str(stamped / file))


def test_the_stamped_xml_is_a_valid_dcc(stamped, schema):
    from lxml import etree

    schema.assertValid(etree.parse(stamped / "certificate.xml"))


@pytest.mark.parametrize("form", FORMATS)
def test_a_stamp_counts_only_if_its_authority_is_trusted(key_file, authority, tmp_path, monkeypatch, form):
    stranger = new_holder("CN=Stranger", use="key_cert_sign")
    authority.answer = answer_of(new_stamper(stranger))
    data = sign_small(form, key_file, authority.url)
    doubted = verified(data, tmp_path)
    assert doubted["ok"]
    assert doubted["time_stamp"] is None
    assert codes(doubted) == ["time-stamp-not-trusted"]
    set_clock(monkeypatch, TEN_YEARS_ON)
    assert verified(data, tmp_path, AUTHORITY, stranger)["time_stamp"]["by"] == "Stamps"


@pytest.mark.parametrize("form", ["pdf", "xml"])
@pytest.mark.parametrize(
    "stamper",
    [{"extension": None}, {"end": NOW - DAY}],
    ids=["not for stamps", "expired"],
)
def test_a_stamp_by_an_unfit_key_proves_nothing(key_file, authority, tmp_path, monkeypatch, form, stamper):
    authority.answer = answer_of(new_stamper(**stamper))
    with monkeypatch.context() as careless:  # as another program might sign
        careless.setattr(stamps, "check_may_stamp", lambda _: None)
        careless.setattr(stamps, "_check_dates_at", lambda *_: None)
        data = sign_small(form, key_file, authority.url)
    set_clock(monkeypatch, TEN_YEARS_ON)
    assert codes(verified(data, tmp_path)) == ["time-stamp-not-trusted", "key-expired-since"]


@pytest.mark.parametrize("form", ["pdf", "xml"])
def test_a_stamp_shows_up_a_signer_whose_clock_was_put_back(key_file, authority, tmp_path, monkeypatch, form):
    authority.answer = answer_of(new_stamper(moment=NOW + 2 * DAY))
    monkeypatch.setattr(stamps, "_check_dates_at", lambda *_: None)
    (problem,) = verified(sign_small(form, key_file, authority.url), tmp_path)["problems"]
    assert re.fullmatch("the certificate of Head expired on .*, before it was used", problem)


def test_another_signature_s_stamp_is_refused(key_file, authority, tmp_path):
    one, other = (sign_small("xml", key_file, authority.url) for _ in range(2))
    token = re.compile(rb"(?<=<xades:EncapsulatedTimeStamp>)[^<]+")
    swapped = token.sub(token.search(other)[0], one)
    assert verified(swapped, tmp_path)["problems"] == [stamps.FALSE_STAMP.text]


def test_a_stamp_whose_date_was_edited_is_refused(key_file, authority, tmp_path):
    authority.answer = answer_of(new_stamper(moment=NOW))
    pdf = sign_small("pdf", key_file, authority.url)
    true, earlier = (f"{moment:%Y%m%d%H%M%S}Z".encode().hex().upper().encode() for moment in (NOW, NOW - DAY / 2))
    assert verified(pdf.replace(true, earlier), tmp_path)["problems"] == [stamps.FALSE_STAMP.text]


# The authority


def with_changed_request(key, value):
    def answer(data):
        request = tsp.TimeStampReq.load(data)
        request[key] = value
        return answer_of(new_stamper())(request.dump(force=True))

    return answer


def with_false_signature(data):
    answer = answer_of(new_stamper())(data)
    return answer[:-1] + bytes([answer[-1] ^ 1])


REFUSAL = tsp.PKIStatusInfo({"status": "rejection", "status_string": ["Pay\nfirst"]})
OTHER_IMPRINT = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": bytes(32)}
BAD_ANSWERS = {
    "hangs up": (lambda _: None, "does not answer"),
    "error": (lambda _: 503, "HTTP status 503"),
    "redirection": (lambda _: 302, "HTTP status 302"),
    "empty": (lambda _: b"", "not an RFC 3161"),
    "a page": (lambda _: b"<html>Sign in</html>", "not an RFC 3161"),
    "huge": (lambda _: bytes(30_000), "more than 20000 bytes"),
    "cut short": (lambda data: answer_of(new_stamper())(data)[:500], "not an RFC 3161"),
    "refusal": (lambda _: core.Sequence(contents=REFUSAL.dump()).dump(), r"refused \(Pay first\)"),
    "replayed": (with_changed_request("nonce", 1), "another request"),
    "of something else": (with_changed_request("message_imprint", OTHER_IMPRINT), "for something else"),
    "falsely signed": (with_false_signature, "damaged"),
    "not for stamps": (lambda data: answer_of(new_stamper(extension=None))(data), "not meant for time stamps"),
    "expired": (lambda data: answer_of(new_stamper(end=NOW - DAY))(data), "Stamps expired on"),
    "after our key": (lambda data: answer_of(new_stamper(moment=NOW + 2 * DAY))(data), "Head expired on"),
}


@pytest.mark.parametrize("case", BAD_ANSWERS)
def test_an_unsound_answer_is_refused_with_its_cause(key_file, authority, case):
    authority.answer, cause = BAD_ANSWERS[case]
    with pytest.raises(api.HarnedError, match=cause) as refusal:
        sign_small("xml", key_file, authority.url)
    assert refusal.value.code == "no-time-stamp"
    assert len(authority.calls) == 1


def test_an_authority_that_hangs_is_given_up(key_file, authority, monkeypatch):
    released = threading.Event()
    authority.answer = lambda _: released.wait(60) and None
    monkeypatch.setattr(stamps, "ANSWER_S", 0.2)
    with pytest.raises(api.HarnedError, match="does not answer"):
        sign_small("pdf", key_file, authority.url)
    released.set()


def test_a_password_goes_to_the_authority_and_into_no_message(key_file, authority):
    authority.answer = lambda _: 401
    with pytest.raises(api.HarnedError) as refusal:
        sign_small("xml", key_file, authority.url.replace("//", "//lab:se%40cret@") + "/tsa?key=secret")
    assert authority.calls[0].headers["Authorization"] == "Basic " + base64.b64encode(b"lab:se@cret").decode()
    assert authority.calls[0].path == "/tsa?key=secret"
    assert "cret" not in str(refusal.value)


@pytest.mark.parametrize(
    "url", ["", "127.0.0.1:318", "file:///stamp", "http://", "http://127.0.0.1:port", "http://[::1"]
)
def test_a_malformed_address_is_bad_input(harned, signing, url):
    refused = harned("certify", "trial", "--out", "out", *signing[:3], url)
    assert refused.code == 2
    assert "--time-stamp: give the authority's address" in refused.err


def test_a_time_stamp_needs_a_key(harned, signing):
    assert "goes with --sign" in harned("certify", "trial", "--out", "out", *signing[2:]).err


# The commands


def test_an_authority_that_fails_at_the_second_file_issues_nothing(harned, copy_of_finished, signing, authority):
    sound = authority.answer
    authority.answer = lambda request: sound(request) if len(authority.calls) == 1 else None
    head = api.verify("trial")["head"]
    refused = harned("certify", "trial", "--out", "out", *signing)
    assert refused.code == 1
    assert len(authority.calls) == 2
    assert not list(Path().glob("out/*"))
    assert api.verify("trial")["head"] == head
    assert "Issued PH-0001-v1" in harned("certify", "trial", "--out", "out", *signing[:2]).out
    assert "(time_stamped)" in harned("certify", "trial", "--out", "out", *signing).err


def test_a_draft_tries_the_authority_and_warns_of_a_stamp_left_out(harned, stamped, signing, authority):
    authority.answer = lambda _: 503
    draft = ["certify", "trial", "--out", "out", "--draft", "--correct", "A typo", "--db", stamped / "harned.db"]
    assert "HTTP status 503" in harned(*draft, *signing).err
    assert "not-time-stamped" in codes(harned(*draft, *signing[:2], "--json").json)


def test_a_withdrawal_waits_for_its_stamp_and_verifies_as_a_withdrawal(harned, stamped, signing):
    shutil.copy(stamped / "harned.db", "harned.db")
    withdraw = ["withdraw", "PH-0001", "--why", "Wrong lot", "--out", "notice.pdf"]
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refused = harned(*withdraw, *signing[:3], f"http://127.0.0.1:{closed.getsockname()[1]}")
    assert "does not answer" in refused.err
    assert harned("certificates", "--json").json["certificates"][0]["state"] == "current"
    assert harned(*withdraw, *signing).code == 0
    assert others_accept("notice.pdf")
    check = ["verify", "notice.pdf", "--trust", "ca.pem", "--db", "none.db"]
    verdict = harned(*check, "--json").json
    assert verdict["kind"] == "withdrawal"
    assert verdict["state"] == "withdrawn"
    said = harned(*check).out
    assert "the notice of the withdrawal of PH-0001-v1 is as it was signed" in said
    assert "Time-stamped at" in said
    assert "cannot show" not in said


def test_the_page_stamps_with_the_server_s_authority_only(stamped, signing, authority):
    shutil.copy(stamped / "harned.db", "harned.db")
    users.add("harned.db", "Head", "approver", PASSWORD)
    with served("harned.db", "--operate", *signing) as (_, port):
        approver = Visitor(port, "Head")
        sound, authority.answer = authority.answer, lambda _: 503
        assert "gave no usable time stamp" in approver.submit("/campaigns/1/withdraw", why="Wrong lot").text
        authority.answer = sound
        done = approver.submit("/campaigns/1/withdraw", why="Wrong lot", time_stamp=f"{authority.url}/other")
    assert done.path == "/campaigns/1/release"
    assert [call.path for call in authority.calls] == ["/", "/"]
    (notice,) = Path("campaigns").rglob("*.pdf")
    assert api.verify(notice, trust="ca.pem")["time_stamp"]["by"] == "Stamps"
