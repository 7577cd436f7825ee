"""Emulators are served on loopback sockets here, for a run on the real clock in another process."""

import select
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from sim.clock import VirtualClock
from sim.emulators.base import BABBLE, Emulator, has_reply_by, is_cut_off

HOST = "127.0.0.1"
BUSY_POLL_S = 0.002  # while a reply is on its way
IDLE_POLL_S = 0.5


class Server:
    """The server has one port and one client for each emulator. A new client takes the place of the old."""

    def __init__(self, emulators: Sequence[Emulator], clock: VirtualClock) -> None:
        """Listen on a free port for each emulator. `ports` has their numbers, in the same order."""
        self._clock = clock
        self._listeners = {socket.create_server((HOST, 0)): emulator for emulator in emulators}
        self._clients: dict[Emulator, socket.socket] = {}
        self._spoke_s: dict[Emulator, float] = {}  # when each that only talks last did so, in real time
        self.ports: list[int] = [listener.getsockname()[1] for listener in self._listeners]

    def serve_forever(self, bench_time_s: Callable[[], float]) -> None:
        """Serve the clients until an exception ends it, keeping the bench's clock at what `bench_time_s` gives."""
        try:
            while True:
                readable = self._wait_for_sockets()
                self._clock.sleep(bench_time_s() - self._clock.monotonic_s())
                for listener, emulator in self._listeners.items():
                    if emulator in self._clients:
                        self._exchange(emulator, has_sent=self._clients[emulator] in readable)
                    if listener in readable:
                        self._accept_client(listener, emulator)
        finally:
            for connection in [*self._listeners, *self._clients.values()]:
                connection.close()

    def _wait_for_sockets(self) -> list[socket.socket]:
        """Return the sockets that can be read. Wait only briefly for one while an emulator has something to send."""
        is_busy = any(
            emulator.output or emulator.talks_every_s or emulator.faulty("babbles") for emulator in self._clients
        )
        sockets = [*self._listeners, *self._clients.values()]
        readable, _, _ = select.select(sockets, [], [], BUSY_POLL_S if is_busy else IDLE_POLL_S)
        return readable

    def _accept_client(self, listener: socket.socket, emulator: Emulator) -> None:
        """Accept a new client for an emulator, in place of any earlier one."""
        self._drop_client(emulator)
        client, _address = listener.accept()
        self._clients[emulator] = client
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _exchange(self, emulator: Emulator, *, has_sent: bool) -> None:
        """Give an emulator what its client has sent, and the client the replies that are due. Drop a broken client."""
        client = self._clients[emulator]
        try:
            if has_sent:
                _pass_to_emulator(client, emulator)
            if emulator.talks_every_s and _can_take_bytes(client):
                self._let_speak(emulator)
            if emulator.faulty("babbles") and _can_take_bytes(client):
                client.sendall(BABBLE)
            while has_reply_by(emulator, self._clock.monotonic_s()):
                _due_s, data = emulator.output.popleft()
                client.sendall(data)
        except OSError:
            self._drop_client(emulator)

    def _let_speak(self, emulator: Emulator) -> None:
        """Have an instrument that only talks send its next line, if that is due. Its driver expects real seconds."""
        now_s = time.monotonic()
        if now_s - self._spoke_s.get(emulator, 0) >= emulator.talks_every_s:
            self._spoke_s[emulator] = now_s
            emulator.speak()

    def _drop_client(self, emulator: Emulator) -> None:
        """Close and forget an emulator's client, if it has one."""
        if client := self._clients.pop(emulator, None):
            client.close()


def _pass_to_emulator(client: socket.socket, emulator: Emulator) -> None:
    """Pass the client's bytes to the emulator. Raise ConnectionError if it has left, or the emulator is cut off."""
    data = client.recv(4096)
    if not data or is_cut_off(emulator):
        raise ConnectionError
    if hasattr(socket, "TCP_QUICKACK"):  # or a command without a reply delays the next by 40 ms
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
    with suppress(ValueError, IndexError):  # a trainee's typing must not stop the bench
        emulator.receive(data)


def _can_take_bytes(client: socket.socket) -> bool:
    """Return whether a socket can be written to without waiting."""
    _, writable, _ = select.select([], [client], [], 0)
    return bool(writable)
