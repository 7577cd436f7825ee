"""Every wait on a link ends, whatever the far end does. These are real sockets, on loopback."""

import socket
import threading
import time
from contextlib import nullcontext, suppress

import pytest
import pyvisa

from drivers import links
from drivers.clock import SystemClock
from drivers.links import Line, SerialLink, VisaLink
from drivers.roles import InstrumentError

LINE = Line("\n", timeout_s=0.3)


def misbehave(client, how):
    with client, suppress(OSError, TypeError):
        while how[0] != "hangs up":
            if how[0] == "answers":
                client.sendall(client.recv(99) or None)
            elif how[0] == "is silent":
                time.sleep(0.05)
            else:
                client.sendall({"trickles": b"7", "babbles lines": b"7\n"}[how[0]])
                time.sleep(0.02)


@pytest.fixture
def far_end():
    how, server = ["answers"], socket.create_server(("127.0.0.1", 0))

    def serve():
        with suppress(OSError):
            while True:
                threading.Thread(target=misbehave, args=(server.accept()[0], how), daemon=True).start()

    threading.Thread(target=serve, daemon=True).start()
    yield server.getsockname()[1], how
    how[0] = "hangs up"
    server.close()


@pytest.mark.parametrize("fault", ["hangs up", "is silent", "trickles", "babbles lines"])
@pytest.mark.parametrize("transport", ["visa", "serial"])
def test_a_link_gives_up_and_recovers(far_end, monkeypatch, transport, fault):
    monkeypatch.setattr(links, "GRACE_S", 1)
    port, how = far_end
    if transport == "visa":
        link = VisaLink(
            f"TCPIP0::127.0.0.1::{port}::SOCKET", LINE, SystemClock(), lambda: pyvisa.ResourceManager("@py")
        )
    else:
        link = SerialLink(f"socket://127.0.0.1:{port}", LINE, SystemClock())
    how[0] = fault
    with pytest.raises(InstrumentError):
        link.open()
        link.drain()
        link.query("one")
    with pytest.raises(InstrumentError):
        link.open()
        link.query("two") if fault != "babbles lines" else link.drain()
    how[0] = "answers"
    link.open()
    link.drain()
    assert link.query("three") == "three"
    link.close()


@pytest.mark.parametrize("call", ["open", "write", "read", "close"])
def test_a_back_end_that_never_returns_is_left_behind(monkeypatch, call):
    monkeypatch.setattr(links, "GRACE_S", 0)
    monkeypatch.setattr(links, "OPENING_S", 0)
    release, ports = threading.Event(), []

    class Port:
        in_waiting, closed = 0, False

        def __init__(self, *_, **__):
            self.first = not ports
            ports.append(self)
            self.step("open")

        def step(self, name):
            if self.first and name == call:
                release.wait()

        def write(self, _):
            self.step("write")

        def read(self, _):
            self.step("read")
            return b"old\n" if self.first else b"new\n"

        def close(self):
            self.step("close")
            self.closed = True

    monkeypatch.setattr("serial.serial_for_url", Port)
    link = SerialLink("COM3", LINE, SystemClock())
    with pytest.raises(InstrumentError, match="it hangs") if call != "close" else nullcontext():
        link.open()
        link.query("one")
    link.open()
    release.set()
    time.sleep(0.05)
    assert [link.query("two"), link.query("three")] == ["new", "new"]
