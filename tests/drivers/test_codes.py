"""Every error of a driver names its kind of trouble, by which the run chooses a remedy."""

import ast
import re
from pathlib import Path

import pytest

import drivers
from drivers.links import Silence
from drivers.roles import ChannelError, InstrumentError
from tests.drivers.scripted import scripted

FOLDER = Path(drivers.__file__).parent
BATH = {
    "*ver": "ver.7341,1.08",
    "u": "u: C",
    "t": "t: 25.00 C",
    "c": "cu: 120 C, in",
    "pc": "prog: OFF",
    "v": "v: 0.00000",
    "sc": "scan: OFF",
}


def connected_bath():
    bath = scripted("fluke-7341", BATH)
    bath.connect()
    return bath


def code_raised_by(action):
    with pytest.raises(InstrumentError) as caught:
        action()
    return caught.value.code


def test_an_error_made_as_earlier_releases_made_it_has_a_general_code():
    error = ChannelError("no value", "???")
    assert error.code == "instrument-failed"
    assert error.raw == "???"
    assert str(error) == "no value"


def test_silence_has_its_own_code():
    assert Silence("nothing").code == "no-reply"


@pytest.mark.parametrize(
    ("command", "reply", "code"),
    [
        ("t", None, "no-reply"),
        ("t", "front panel: stale overload", "unexpected-reply"),
        ("t", "t: 77.00 F", "wrong-unit"),
        ("pc", "prog: ON", "front-panel"),
    ],
)
def test_a_reply_that_goes_bad_after_good_ones_gives_its_code(command, reply, code):
    bath = connected_bath()
    assert bath.read_temperature().value == 25
    bath.link.port.replies[command] = reply
    assert code_raised_by(bath.read_temperature) == code


def test_a_line_without_an_end_gives_its_code():
    bath = connected_bath()
    bath.link.port.end = ""
    assert code_raised_by(bath.read_temperature) == "half-a-line"


@pytest.mark.parametrize(("method", "code"), [("write", "cannot-write"), ("read", "cannot-read")])
def test_a_port_that_fails_gives_the_code_of_what_failed(method, code):
    def fail(_):
        raise OSError("gone")

    bath = connected_bath()
    setattr(bath.link.port, method, fail)
    assert code_raised_by(bath.read_temperature) == code


def test_every_error_of_our_drivers_has_a_code_that_the_manual_lists():
    manual = (FOLDER.parent / "docs" / "instruments.md").read_text("utf-8")
    listed = re.findall(r"`([a-z-]+)`", manual.partition("### Codes of errors")[2])
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("InstrumentError", "ChannelError"):
                codes = [keyword.value for keyword in node.keywords if keyword.arg == "code"]
                assert codes, f"{path.name}:{node.lineno}"
                if isinstance(codes[0], ast.Constant):
                    assert codes[0].value in listed
